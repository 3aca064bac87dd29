// The hourly grid: moving by keyboard, and pasting from a spreadsheet.

import { placePaste } from "./paste.js";

const form = document.getElementById("entry");
const byId = (id) => document.getElementById(id);
const days = () => [...form.querySelectorAll(".cells")].map((day) => [...day.querySelectorAll("input")]);

// What is typed while the server is answering would be lost in the swap, so it is put back.
const typedAt = new Map();
const sentAt = new WeakMap();
form.addEventListener("input", ({ target }) => typedAt.set(target.id, { value: target.value, at: performance.now() }));
form.addEventListener("htmx:beforeSend", ({ detail }) => sentAt.set(detail.xhr, performance.now()));
form.addEventListener("htmx:afterSwap", ({ detail }) => {
  for (const [id, { value, at }] of typedAt) {
    if (at > sentAt.get(detail.xhr) && byId(id) && byId(id).value !== value) byId(id).value = value;
  }
  if (detail.target === form) form.querySelector("[aria-invalid=true]:not([type=hidden])")?.focus();
});

// While a trade is being sent, no button works: a double click would send it twice, and a check would displace it.
let isSending = false;
form.addEventListener("click", (event) => event.target.name === "do" && isSending && event.preventDefault());
form.addEventListener("submit", ({ submitter }) => (isSending ||= submitter?.id === "send"));
form.addEventListener("htmx:afterRequest", ({ detail: { requestConfig, xhr } }) => {
  if (requestConfig.formData.get("do") === "submit") isSending = xhr.getResponseHeader("HX-Redirect") !== null;
});
window.addEventListener("pageshow", () => (isSending = false));

function put(field, value) {
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

// A verdict is about the text that was checked.
form.addEventListener("input", ({ target }) => {
  if (!target.dataset.hour) return;
  target.removeAttribute("aria-invalid");
  target.removeAttribute("aria-describedby");
  for (const stale of target.parentElement.querySelectorAll("small, .cell-error")) stale.remove();
});

form.addEventListener("click", ({ target }) => {
  if (target.dataset.dependsOn) put(byId("id_depends_on"), target.dataset.dependsOn);
  if (target.dataset.first) {
    put(byId("id_trade_date"), target.dataset.first);
    put(byId("id_end_date"), target.dataset.last);
    byId("id_end_date").dispatchEvent(new Event("change", { bubbles: true }));
  }
  if (target.id === "swap") {
    const [seller, buyer] = [byId("id_from_sc").value, byId("id_to_sc").value];
    put(byId("id_from_sc"), buyer);
    put(byId("id_to_sc"), seller);
  }
});

function neighbour(cell, key) {
  const grid = days();
  const day = grid.findIndex((cells) => cells.includes(cell));
  const inOrder = grid.flat();
  const sameHour = (cells) => cells?.find((other) => other.dataset.hour === cell.dataset.hour);
  const isWhole = cell.selectionEnd - cell.selectionStart === cell.value.length;
  if (key === "ArrowUp") return sameHour(grid[day - 1]);
  if (key === "ArrowDown") return sameHour(grid[day + 1]);
  if (key === "ArrowLeft" && (isWhole || cell.selectionEnd === 0)) return inOrder[inOrder.indexOf(cell) - 1];
  if (key === "ArrowRight" && (isWhole || cell.selectionStart === cell.value.length)) return inOrder[inOrder.indexOf(cell) + 1];
  return undefined;
}

form.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    byId("send").click();
  } else if (key === "Enter" && target.id === "id_title") {
    event.preventDefault();
    byId("save").click();
  } else if (target.dataset.hour) {
    const next = neighbour(target, key);
    if (!next) return;
    event.preventDefault();
    if (event.shiftKey && key === "ArrowRight") put(next, target.value);
    next.focus();
    next.select();
  }
});

form.addEventListener("paste", (event) => {
  const start = event.target;
  const text = event.clipboardData.getData("text");
  if (!start.dataset.hour || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const shown = days();
  const grid = shown.slice(shown.findIndex((cells) => cells.includes(start)));
  const { values, notes } = placePaste(text, grid.map((cells) => cells.map((cell) => Number(cell.dataset.hour))), Number(start.dataset.hour));
  for (const [day, hour, value] of values) put(grid[day].find((cell) => Number(cell.dataset.hour) === hour), value);
  Object.assign(byId("paste-note"), { textContent: notes.join(" "), hidden: !notes.length });
});
