// Makes the .cell inputs of a [data-grid] table behave as in a spreadsheet.

const MOST_ROWS = 500; // that a paste adds to a form's table
const undone = [];
const done = [];
let before = null; // the focused cell's text when it was entered
let anchor = null; // the fixed corner of a selection
let lastCell = null;
let tabbedFrom = null; // Enter returns to the column where a run of Tabs began
let writing = false;

const isCell = (element) => element?.matches?.("[data-grid] .cell");

function rowsOf(cell) {
  const rows = [...cell.closest("[data-grid]").querySelectorAll("tr")];
  return rows.map((row) => [...row.querySelectorAll(".cell")]).filter((row) => row.length);
}

function positionOf(cell, rows) {
  const row = rows.findIndex((cells) => cells.includes(cell));
  return [row, rows[row].indexOf(cell)];
}

function selection(cell) {
  const rows = rowsOf(cell);
  const corner = rows.flat().includes(anchor) ? anchor : cell;
  const [[r1, c1], [r2, c2]] = [positionOf(cell, rows), positionOf(corner, rows)];
  return rows.slice(Math.min(r1, r2), Math.max(r1, r2) + 1).map((row) => row.slice(Math.min(c1, c2), Math.max(c1, c2) + 1));
}

function select(from, to) {
  anchor = from;
  for (const cell of document.querySelectorAll(".cell.selected")) cell.classList.remove("selected");
  if (from && from !== to) for (const cell of selection(to).flat()) cell.classList.add("selected");
}

function go(cell, from = null) {
  if (!cell) return;
  cell.focus();
  cell.select();
  select(from, cell);
}

// A form that is drawn again has new inputs, which keep their ids.
const current = (cell) => (cell.isConnected ? cell : document.getElementById(cell.id));

function write(pairs) {
  const step = [];
  writing = true;
  for (const [old, text] of pairs) {
    const cell = current(old);
    if (!cell || cell.value === text) continue;
    step.push([cell, cell.value]);
    cell.value = text;
    cell.dispatchEvent(new Event("change", { bubbles: true }));
  }
  writing = false;
  if (isCell(document.activeElement)) before = document.activeElement.value;
  return step;
}

function remember(step) {
  if (!step.length) return;
  done.push(step);
  undone.length = 0;
}

function rememberTyping(cell) {
  if (cell === lastCell && before !== null && cell.value !== before) remember([[cell, before]]);
  before = cell.value;
}

function travel(from, to) {
  if (isCell(document.activeElement)) rememberTyping(document.activeElement);
  const step = from.pop();
  if (!step) return;
  to.push(write(step));
  go(step.map(([cell]) => current(cell)).find(isCell));
}

// With a selection, its top row is copied down; without one, the cell above.
function fillDown(cell) {
  rememberTyping(cell);
  let block = selection(cell);
  if (block.length === 1) {
    const rows = rowsOf(cell);
    const [row, column] = positionOf(block[0][0], rows);
    if (!row) return;
    block = [rows[row - 1].slice(column, column + block[0].length), block[0]];
  }
  remember(write(block.slice(1).flatMap((row) => row.map((target, column) => [target, block[0][column]?.value ?? target.value]))));
}

// A touch screen has no selection, so the button copies a cell into the blank ones beneath it.
function fillBlanks(cell) {
  if (selection(cell).length > 1 || !cell.value) return fillDown(cell);
  const rows = rowsOf(cell);
  const [row, column] = positionOf(cell, rows);
  const blanks = rows.slice(row + 1).map((cells) => cells[column]).filter((target) => target && !target.value);
  remember(write(blanks.map((target) => [target, cell.value])));
}

// A list or a text between the cells takes a pasted word, and lets a number pass on to the next cell.
function targetsInRow(first, line, cells) {
  const controls = [...first.closest("tr").querySelectorAll(".cell, td > select, td.text > input")];
  const left = controls.slice(controls.indexOf(first)).filter((control) => !isCell(control) || cells.includes(control));
  return line.map((typed) => {
    const value = typed.trim();
    while (left.length && !isCell(left[0]) && /^[-+−]?[\d.]/.test(value)) left.shift();
    const target = left.shift();
    if (!target?.options) return [target, value];
    const option = [...target.options].findLast((one) => one.value === value || one.text === value);
    return option ? [target, option.value] : [null, value];
  });
}

function paste(cell, text) {
  rememberTyping(cell);
  let block = text.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  const addRow = cell.closest(".field")?.querySelector("[data-add-row]");
  while (addRow && rowsOf(cell).length < positionOf(cell, rowsOf(cell))[0] + Math.min(block.length, MOST_ROWS)) addRow.click();
  cell.focus();
  const rows = rowsOf(cell);
  const [top, left] = positionOf(selection(cell)[0][0], rows);
  // A column pasted on a series that runs across the page is laid along it.
  if (cell.closest("td.series") && block.every((line) => line.length === 1)) {
    const series = [...cell.closest("td").querySelectorAll(".cell")];
    rows[top] = rows[top].slice(0, rows[top].indexOf(series.at(-1)) + 1);
    block = [block.flat()];
  }
  const pairs = block.flatMap((line, r) => {
    const first = rows[top + r]?.[left];
    return first ? targetsInRow(first, line, rows[top + r]) : line.map((value) => [null, value.trim()]);
  });
  remember(write(pairs.filter(([target]) => target)));
  if (pairs.some(([target, value]) => !target && value)) alert(document.body.dataset.overflow);
}

function neighbour(cell, event) {
  const rows = rowsOf(cell);
  const [row, column] = positionOf(cell, rows);
  const whole = cell.selectionStart === 0 && cell.selectionEnd === cell.value.length;
  switch (event.key) {
    case "ArrowUp": return rows[row - 1]?.[column] ?? cell;
    case "ArrowDown": return rows[row + 1]?.[column] ?? cell;
    case "ArrowLeft": return (whole || cell.selectionEnd === 0) && rows[row][column - 1];
    case "ArrowRight": return (whole || cell.selectionStart === cell.value.length) && rows[row][column + 1];
    case "Tab": {
      const all = rows.flat();
      // Rows with a list to choose from keep the browser's own order, which visits the list.
      return !cell.closest("tr").querySelector("select, summary, input:not(.cell)") && all[all.indexOf(cell) + (event.shiftKey ? -1 : 1)];
    }
    case "Enter":
      if (event.shiftKey) return rows[row - 1]?.[column] ?? cell;
      return rows[row + 1]?.[tabbedFrom ?? column] || (tabbedFrom === null && rows[0][column + 1]) || cell;
  }
}

function onCellKey(cell, event) {
  if (event.key === "Escape") return write([[cell, before ?? cell.value]]);
  if (event.key === "F2") return cell.setSelectionRange(cell.value.length, cell.value.length) ?? true;
  if (["Delete", "Backspace"].includes(event.key) && selection(cell).flat().length > 1) {
    return remember(write(selection(cell).flat().map((target) => [target, ""]))) ?? true;
  }
  const next = neighbour(cell, event);
  if (!next) return false;
  const start = event.key === "Tab" && !event.shiftKey ? tabbedFrom ?? positionOf(cell, rowsOf(cell))[1] : null;
  if (next === cell) cell.dispatchEvent(new Event("change", { bubbles: true }));
  go(next, event.shiftKey && event.key.startsWith("Arrow") ? anchor ?? cell : null);
  tabbedFrom = start;
  return true;
}

const SHORTCUTS = {
  z: (cell, event) => (event.shiftKey ? travel(undone, done) : travel(done, undone)),
  y: () => travel(undone, done),
  d: fillDown,
};

document.addEventListener("keydown", (event) => {
  // While an input method is composing, Enter and the arrows belong to it.
  if (!isCell(event.target) || event.isComposing || event.keyCode === 229 || event.altKey) return;
  if (!event.ctrlKey && !event.metaKey) {
    if (onCellKey(event.target, event)) event.preventDefault();
  } else if (Object.hasOwn(SHORTCUTS, event.key.toLowerCase())) {
    event.preventDefault();
    SHORTCUTS[event.key.toLowerCase()](event.target, event);
  }
});

document.addEventListener("focusin", ({ target }) => {
  if (!isCell(target)) return;
  [lastCell, before, tabbedFrom] = [target, target.value, null];
  target.select();
});

document.addEventListener("change", ({ target }) => {
  if (isCell(target) && !writing) rememberTyping(target);
});

document.addEventListener("mousedown", (event) => {
  if (event.target.matches("[data-grid-action]")) return event.preventDefault(); // the cell keeps the focus
  if (event.shiftKey && isCell(event.target) && isCell(document.activeElement)) {
    event.preventDefault();
    go(event.target, anchor ?? document.activeElement);
  } else {
    select(null);
  }
});

document.addEventListener("mouseover", ({ target, buttons }) => {
  const from = anchor ?? document.activeElement;
  if (buttons === 1 && isCell(target) && isCell(from) && target !== document.activeElement) go(target, from);
});

document.addEventListener("click", ({ target }) => {
  if (target.dataset.gridAction === "undo") travel(done, undone);
  if (target.dataset.gridAction === "fill" && lastCell && current(lastCell)) fillBlanks(current(lastCell));
});

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!isCell(event.target) || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  paste(event.target, text);
});

document.addEventListener("copy", (event) => {
  const cell = document.activeElement;
  if (!isCell(cell) || selection(cell).flat().length < 2) return;
  event.preventDefault();
  event.clipboardData.setData("text/plain", selection(cell).map((row) => row.map((one) => one.value).join("\t")).join("\n"));
});
