// Gives a name, for screen readers, to each control that Django's admin leaves without one.
"use strict";

{
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const labelOf = (control) => control.closest(".form-row")?.querySelector("label")?.textContent.trim() ?? "";

  function nameInlineCells(table) {
    const headings = table.tHead.rows[0].cells;
    for (const heading of headings) if (!heading.textContent.trim()) heading.role = "cell";
    all("tbody tr.form-row", table).forEach((row, index) => {
      for (const control of all("input:not([type=hidden]), select, textarea", row)) {
        control.ariaLabel = `${headings[control.closest("td").cellIndex].textContent.trim()}, row ${index + 1}`;
      }
    });
  }

  function nameControls() {
    all(".tabular table").forEach(nameInlineCells);
    for (const input of all(".form-row .datetime input")) {
      input.ariaLabel ??= `${labelOf(input)} ${input.matches(".vTimeField") ? "time" : "date"}`;
    }
    // Select2 hides the select, and names its own box after the chosen value, which may be blank.
    for (const box of all("select + .select2 [role=combobox]")) {
      const select = box.closest(".select2").previousElementSibling;
      for (const part of [box, ...all("[role=textbox]", box)]) part.ariaLabel = select.ariaLabel ?? labelOf(select);
    }
    for (const icon of all(".search-label-icon")) icon.role = "img";
  }

  // The admin's own scripts build their widgets on these same events, so this waits until they have finished.
  const afterwards = () => setTimeout(nameControls);
  window.addEventListener("load", afterwards);
  document.addEventListener("formset:added", afterwards);
  document.addEventListener("formset:removed", afterwards);
}
