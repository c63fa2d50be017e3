// The three quick ways to fill an order's rows: picking, pasting and repeating. The server judges them all alike.
import { fetchPage } from "../pages.js";

const byId = (id) => document.getElementById(id);
const form = byId("receipt");
const body = form.querySelector(".receipt tbody");
const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/\(.*?\)|[^\p{L}\p{N}]/gu, "");
const headerNames = Object.entries(JSON.parse(byId("header-names").textContent));
const KEYS = headerNames.map(([key]) => key);
let lastRow = null;

const cellOf = (row, key) => row.querySelector(`[name="row-${key}"]`);
const valuesOf = (row) => Object.fromEntries(KEYS.map((key) => [key, cellOf(row, key).value]));
const isBlank = (row) => !Object.values(valuesOf(row)).some((text) => text.trim());
const lastFilled = () => [...body.rows].findLast((row) => !isBlank(row));

function note(text) {
  Object.assign(byId("receipt-note"), { textContent: text, hidden: !text });
}

function unmark(cell) {
  cell.removeAttribute("aria-invalid");
  cell.removeAttribute("title");
}

function fill(row, values) {
  for (const key of KEYS) {
    cellOf(row, key).value = values[key] ?? "";
    unmark(cellOf(row, key));
  }
  return row;
}

function addRow() {
  const row = body.appendChild(body.lastElementChild.cloneNode(true));
  row.cells[0].textContent = body.rows.length;
  for (const cell of row.querySelectorAll(".selected")) cell.classList.remove("selected");
  return fill(row, {});
}

function append(values) {
  const last = lastFilled();
  return fill((last ? last.nextElementSibling : body.rows[0]) ?? addRow(), values);
}

// A form with more rows than the server reads would be lost whole, so they are never added.
function hasRoomFor(count) {
  const fits = (lastFilled()?.sectionRowIndex ?? -1) + count < Number(form.dataset.most);
  if (!fits) note(form.dataset.tooMany);
  return fits;
}

// A spreadsheet puts quotes round a cell that holds a line break.
function linesOf(text) {
  const unquoted = text.replace(/(?<=^|[\t\n])"((?:[^"]|"")*\n(?:[^"]|"")*)"(?=[\t\r\n]|$)/g, (_, inner) => inner.replace(/\s+/g, " ").replaceAll('""', '"'));
  return unquoted.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t"));
}

// Of two headings that may mean one column, such as 出厂编号 and 编号, the surer comes first in its names.
function columnsOf(headings) {
  const plains = headings.map(plain);
  const found = headerNames.map(([key, names]) => [key, names.map((name) => plains.indexOf(plain(name))).find((at) => at >= 0)]);
  return found.filter(([, at]) => at !== undefined);
}

// Before the grid's own pasting, which then finds enough rows.
form.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!event.target.matches(".cell") || !/[\t\r\n]/.test(text)) return;
  const [headings, ...lines] = linesOf(text);
  const columns = columnsOf(headings);
  const top = event.target.closest("tr").sectionRowIndex;
  const hasHeadings = columns.length > 1;
  note("");
  if (!hasHeadings && top + lines.length < Number(form.dataset.most)) {
    while (body.rows.length <= top + lines.length) addRow();
    if (lines.length === text.trimEnd().split(/\r\n|\r|\n/).length - 1) return;
  }
  event.preventDefault();
  event.stopPropagation();
  if (!hasRoomFor(lines.length + (hasHeadings ? 0 : top + 1))) return;
  if (hasHeadings) return pasteByHeadings(headings, columns, lines);
  const left = KEYS.indexOf(event.target.name.slice("row-".length));
  for (const [index, line] of [headings, ...lines].entries()) {
    const pasted = line.map((value, column) => [KEYS[left + column], value.trim()]);
    fill(body.rows[top + index], { ...valuesOf(body.rows[top + index]), ...Object.fromEntries(pasted) });
  }
});

function pasteByHeadings(headings, columns, lines) {
  for (const line of lines) append(Object.fromEntries(columns.map(([key, at]) => [key, line[at]?.trim()])));
  const others = headings.filter((heading, at) => heading.trim() && !columns.some((column) => column[1] === at));
  if (others.length) note(`${form.dataset.leftOut} ${others.join(", ")}`);
}

byId("repeat").addEventListener("click", () => {
  const row = lastRow && !isBlank(lastRow) ? lastRow : lastFilled();
  const marks = byId("serials").value.split(/[\n\t,;，；、]/).map((text) => text.trim()).filter(Boolean);
  note(row ? "" : form.dataset.noRow);
  if (!row || !hasRoomFor(marks.length)) return;
  const model = { ...valuesOf(row), asset_number: "" };
  const key = JSON.parse(byId("no-serial").textContent).includes(model.serial.trim()) ? "asset_number" : "serial";
  const own = cellOf(row, key);
  if (!own.value.trim()) own.value = marks.shift() ?? "";
  else if (marks[0] === own.value.trim()) marks.shift();
  for (const mark of marks) append({ ...model, [key]: mark });
  byId("serials").value = "";
});

byId("add-row").addEventListener("click", () => {
  if (body.rows.length < Number(form.dataset.most)) cellOf(addRow(), KEYS[0]).focus();
});

body.addEventListener("focusin", ({ target }) => (lastRow = target.closest("tr")));
body.addEventListener("input", ({ target }) => unmark(target));

const rowOf = (box) => [...body.rows].find((row) => ["model", "serial", "asset_number"].every((key) => cellOf(row, key).value === box.dataset[key]));

let asked = 0;

async function showKnown() {
  const mine = ++asked;
  const query = new URLSearchParams({ customer: form.elements.customer.value, q: byId("find-known").value });
  const page = await fetchPage(`${form.dataset.known}?${query}`).catch(() => null);
  if (mine !== asked || !page) return;
  byId("known").replaceWith(page.getElementById("known"));
  for (const box of byId("known").querySelectorAll("input")) box.checked = Boolean(rowOf(box));
}

// A blank cell shows what it will stand for.
function showDefaults() {
  for (const key of KEYS) {
    const control = form.elements[`every-${key}`];
    const text = control?.value && (control.selectedOptions?.[0].text ?? control.value);
    for (const row of control ? body.rows : []) cellOf(row, key).placeholder = text;
  }
}

form.addEventListener("change", ({ target }) => {
  if (target.name === "customer") showKnown();
  if (target.name?.startsWith("every-")) showDefaults();
  if (!target.closest("#known")) return;
  if (target.checked) target.checked = Boolean(rowOf(target) ?? (hasRoomFor(1) && append(target.dataset)));
  else if (rowOf(target)) fill(rowOf(target), {});
});

byId("find-known").addEventListener("input", showKnown);

// Enter moves through the rows, and a keyboard scanner ends with it. Neither sends a half-typed order.
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input:not(.cell)")) event.preventDefault();
});

// A new customer is entered in another tab, so that the rows stay. It is offered on coming back.
addEventListener("focus", async () => {
  const page = await fetchPage(location.pathname).catch(() => null);
  const list = form.elements.customer;
  const offered = new Set([...list.options].map((option) => option.value));
  const added = [...(page?.querySelectorAll("[name=customer] option") ?? [])].filter((option) => !offered.has(option.value));
  list.append(...added.map((option) => new Option(option.text, option.value)));
});

let isSent = false;
form.addEventListener("submit", () => (isSent = true));
addEventListener("beforeunload", (event) => {
  if (!isSent && lastFilled()) event.preventDefault();
});

showKnown();
showDefaults();
