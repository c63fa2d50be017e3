// Shows the server's answer on the form. Nothing is computed here.
import { placeOf } from "./places.js";

const sheet = document.getElementById("sheet");
const verdicts = JSON.parse(document.getElementById("verdicts").textContent);
const painted = new WeakMap();
const notesOfPart = new Map();
const NARROW = 7; // characters that every cell has room for
let notesMade = 0;

export const controls = () => [...sheet.querySelectorAll("[data-saved]")];

// There is a part for each point and each section, by its path, and one with a blank path for the rest.
export function paint(parts, paths, strict) {
  for (const path of paths) {
    const part = parts[path] ?? { figures: {}, written: {}, points: {}, regions: {}, problems: [] };
    const point = sheet.querySelector(`[data-point="${CSS.escape(path)}"]`);
    const section = point ? null : sheet.querySelector(`[data-place="${CSS.escape(path)}"][data-block]`);
    const within = (selector) => {
      if (point) return point.querySelectorAll(selector);
      return section?.querySelectorAll(`:scope > .results ${selector}`) ?? [];
    };
    paintFigures(part, within);
    paintRegions(part, path ? within("[data-region]") : document.querySelectorAll(".workbench > [data-region]"));
    const at = part.points[path] ?? null;
    for (const option of within("option[data-low]")) {
      const isOutside = at !== null && (at < Number(option.dataset.low) || at > Number(option.dataset.high));
      option.hidden = isOutside && !option.selected;
    }
    paintProblems(path, part.problems.filter((problem) => problem.path && (strict || !problem.quiet)));
  }
}

function paintFigures(part, within) {
  for (const span of within("[data-figure]")) {
    const text = part.written[span.dataset.figure] ?? part.figures[span.dataset.figure] ?? "";
    if (span.textContent !== text) span.textContent = text;
  }
  for (const span of within("[data-verdict]")) {
    const verdict = part.figures[span.dataset.verdict] ?? "";
    span.className = `verdict ${verdict}`;
    span.textContent = verdicts[verdict] ?? "";
  }
}

// Regions are HTML that the server has rendered and escaped.
function paintRegions(part, regions) {
  for (const region of regions) {
    const html = part.regions[region.dataset.region] ?? "";
    if (painted.get(region) !== html) region.innerHTML = html; // or a link in it would lose the focus
    painted.set(region, html);
  }
}

function paintProblems(partPath, problems) {
  for (const { note, control } of notesOfPart.get(partPath) ?? []) {
    note.remove();
    control?.removeAttribute("aria-invalid");
    control?.removeAttribute("aria-describedby");
    control?.classList.remove("doubtful");
  }
  notesOfPart.set(partPath, problems.map(showProblem));
}

function showProblem({ path, level, message }) {
  const note = document.createElement("span");
  Object.assign(note, { id: `message-${notesMade++}`, className: `message ${level}`, textContent: message });
  placeOf(path)?.append(note);
  const control = document.getElementById(path);
  control?.setAttribute("aria-describedby", note.id);
  if (level === "error" || level === "block") control?.setAttribute("aria-invalid", "true");
  else control?.classList.add("doubtful");
  return { note, control };
}

// A reading that is cut off reads as another number: -2.041e-12 as -2.041e-1.
export function widen(control) {
  if (!control.matches(".cell")) return;
  const width = control.value.length > NARROW ? `${control.value.length + 2}ch` : "";
  if (control.style.width !== width) control.style.width = width;
}

export function paintWeights() {
  for (const picker of sheet.querySelectorAll(".weights")) {
    const picked = picker.querySelector("[type=hidden]").value.split(" ");
    const boxes = [...picker.querySelectorAll("[type=checkbox]")];
    for (const box of boxes) box.checked = picked.includes(box.value);
    const names = boxes.filter((box) => box.checked).map((box) => box.dataset.short);
    picker.querySelector("summary").textContent = names.join(" + ");
  }
}

// A cell's last correction, or the cell itself where it has none.
function endOf(path) {
  const control = document.getElementById(path);
  let last = control?.closest(".weights") ?? control;
  while (last?.nextElementSibling?.matches(".corrected")) last = last.nextElementSibling;
  return last;
}

export function unstrike(path) {
  if (endOf(path)?.matches(".corrected")) endOf(path).remove();
}

// As the server draws a correction when the page is next opened.
export function strike(path, text, by) {
  const last = endOf(path);
  const line = Object.assign(document.createElement("span"), { className: "corrected" });
  line.append(Object.assign(document.createElement("del"), { textContent: text }), ` ${by}`);
  last?.after(line);
}

function outline(block) {
  const all = (selector, read) => [...block.querySelectorAll(selector)].map(read);
  return JSON.stringify([all("[name]", (e) => e.name), all("option, .unit", (e) => e.textContent), all("[data-set], [type=checkbox]", (e) => e.value)]);
}

const blockNamed = (name) => sheet.querySelector(`[data-block="${CSS.escape(name)}"]`);

// Only the blocks that need other cells are replaced, so typing elsewhere goes on undisturbed.
export function redraw(page) {
  const focused = document.activeElement;
  const block = focused.closest("[data-block]")?.dataset.block;
  const known = new Set(controls().map((control) => control.id));
  const open = [...sheet.querySelectorAll(".weights[open] [type=hidden]")].map((input) => input.id);
  for (const fresh of page.querySelectorAll("[data-block]")) {
    const old = blockNamed(fresh.dataset.block);
    if (fresh.matches("[data-static]") || outline(old) !== outline(fresh)) old.replaceWith(fresh);
  }
  for (const id of open) document.getElementById(id)?.closest("details").setAttribute("open", "");
  if (focused.isConnected) return;
  const again = document.getElementById(focused.id);
  if (!again) {
    // A button has added or removed cells. Typing goes on in the first new one.
    const stops = [...blockNamed(block).querySelectorAll("[data-saved]:not([type=hidden]), .weights summary, [data-add-point]")];
    const idOf = (stop) => (stop.matches("summary") ? stop.nextElementSibling.id : stop.id);
    return stops.find((stop) => !known.has(idOf(stop)))?.focus();
  }
  again.value = focused.value;
  again.focus({ preventScroll: true });
  if (typeof focused.selectionStart === "number") again.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}
