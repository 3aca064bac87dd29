// A button with data-copy puts the text of the element with that id on the clipboard.

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset?.copy) return;
  const source = document.getElementById(target.dataset.copy);
  const outcome = target.parentElement.querySelector("[role=status]");
  try {
    await navigator.clipboard.writeText(source.textContent);
    outcome.textContent = "Copied.";
  } catch {
    // A browser gives no clipboard to a site without TLS.
    getSelection().selectAllChildren(source);
    outcome.textContent = "It is selected. Press Ctrl-C to copy it.";
  }
});
