// Each group of the main menu is a <details>, which works with no script. This closes it as people expect of a menu.

const openGroup = () => document.querySelector(".menu[open]");

function closeUnlessAround(element) {
  const group = openGroup();
  if (group && !group.contains(element)) group.open = false;
}

document.addEventListener("click", ({ target }) => closeUnlessAround(target));
document.addEventListener("focusin", ({ target }) => closeUnlessAround(target));

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && openGroup()) {
    openGroup().querySelector("summary").focus();
    openGroup().open = false;
  }
  const group = event.target.closest?.(".menu");
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!group || !step) return;
  event.preventDefault();
  group.open = true;
  const stops = [...group.querySelectorAll("summary, a, button")];
  stops.at((stops.indexOf(event.target) + step) % stops.length).focus();
});
