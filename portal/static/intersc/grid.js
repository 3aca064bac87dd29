// The hourly grid: moving by keyboard, and pasting from a spreadsheet.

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

// A double click must not submit twice.
let isSending = false;
form.addEventListener("click", (event) => event.target.id === "send" && isSending && event.preventDefault());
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

const transposed = (rows) => rows[0].map((_, column) => rows.map((row) => row[column] ?? ""));
const labelIn = (text) => /^(?:he|hr|h)?\s*0?(\d\d?)$/i.exec(text)?.[1];

// Numbers alone could be MW, so they count as hour labels only if they are a whole day's.
function areLabels(line) {
  const labels = line.map(labelIn);
  const isWholeDay = line.length >= 23 && labels[0] === "1" && labels.includes("24");
  return labels.every(Boolean) && new Set(labels).size === line.length && (isWholeDay || line.every((text) => /^h/i.test(text)));
}

// Returns one list of values for each day, and the hour labels if the paste has them.
function readPaste(text) {
  let lines = text.replace(/\r?\n$/, "").split(/\r\n?|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const runsDown = lines[0].length === 1 || areLabels(lines.map((line) => line[0])) || (lines.length >= 23 && lines[0].length < 23);
  if (runsDown) lines = transposed(lines);
  return lines.length > 1 && areLabels(lines[0]) ? { labels: lines[0].map(labelIn), lines: lines.slice(1) } : { lines };
}

form.addEventListener("paste", (event) => {
  const start = event.target;
  const text = event.clipboardData.getData("text");
  if (!start.dataset.hour || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const { labels, lines } = readPaste(text);
  const grid = days();
  const first = grid.findIndex((cells) => cells.includes(start));
  const notes = new Set();
  let leftOver = 0;
  lines.forEach((values, line) => {
    const cells = grid[first + line] ?? [];
    const isOrdinaryDay = !labels && values.length === 24 && start.dataset.hour === "1";
    const hours = labels ?? (isOrdinaryDay ? values.map((_, index) => String(index + 1)) : null);
    const run = lines.length === 1 && values.length > 25 ? grid.slice(first).flat() : cells;
    const from = run.findIndex((cell) => cell.dataset.hour === start.dataset.hour);
    const targets = values.map((_, index) => (hours ? cells.find((cell) => cell.dataset.hour === hours[index]) : from >= 0 && run[from + index]));
    values.forEach((value, index) => (targets[index] ? put(targets[index], value) : (leftOver += value !== "")));
    if (isOrdinaryDay && cells.length === 25) notes.add("24 values went to HE1 to HE24. Fill in HE25 yourself.");
    if (isOrdinaryDay && cells.length === 23) notes.add("This day has no HE3, so the third value was left out.");
    if (!hours && targets.some((cell) => cell && cell.dataset.hour === "25")) notes.add("The values went in time order: HE1, HE2, HE25, HE3.");
  });
  if (leftOver) notes.add(`Values that found no hour: ${leftOver}.`);
  Object.assign(byId("paste-note"), { textContent: [...notes].join(" "), hidden: !notes.size });
});
