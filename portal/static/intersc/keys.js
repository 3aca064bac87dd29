// Single-key shortcuts. None of them changes a trade.

const switchBox = document.getElementById("single-keys");
if (switchBox) {
  switchBox.checked = localStorage.getItem("single-keys") !== "false";
  switchBox.addEventListener("change", () => localStorage.setItem("single-keys", switchBox.checked));
}

function moveRow(step) {
  const links = [...document.querySelectorAll("[data-row]")];
  const here = links.indexOf(document.activeElement.closest("tr")?.querySelector("[data-row]"));
  links[here < 0 ? 0 : here + step]?.focus();
}

const shortcuts = {
  j: () => moveRow(1),
  k: () => moveRow(-1),
  x: () => document.activeElement.closest("tr")?.querySelector("input[name=pick]")?.click(),
  "/": () => (document.getElementById("id_search") ?? document.getElementById("find"))?.focus(),
};

document.addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input:not([type=checkbox]), select, textarea");
  // A stray letter must not leave a form that has been filled in.
  const isInEntry = document.getElementById("entry") && event.key !== "?";
  if (!switchBox?.checked || isTyping || isInEntry || event.ctrlKey || event.metaKey || event.altKey) return;
  const link = [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === event.key);
  if (!link && !Object.hasOwn(shortcuts, event.key)) return;
  event.preventDefault();
  link ? link.click() : shortcuts[event.key]();
});
