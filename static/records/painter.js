// Shows the server's answer on the form. Nothing is computed here.
import { placeOf } from "./places.js";

const sheet = document.getElementById("sheet");
const verdicts = JSON.parse(document.getElementById("verdicts").textContent);
const painted = new WeakMap();

export const controls = () => [...sheet.querySelectorAll("[data-saved]")];

export function paint(live, strict) {
  for (const span of sheet.querySelectorAll("[data-figure]")) {
    span.textContent = live.written[span.dataset.figure] ?? live.figures[span.dataset.figure] ?? "";
  }
  for (const span of sheet.querySelectorAll("[data-verdict]")) {
    const verdict = live.figures[span.dataset.verdict] ?? "";
    span.className = `verdict ${verdict}`;
    span.textContent = verdicts[verdict] ?? "";
  }
  // Regions are HTML that the server has rendered and escaped.
  for (const region of document.querySelectorAll("[data-region]")) {
    const html = live.regions[region.dataset.region] ?? "";
    if (painted.get(region) !== html) region.innerHTML = html; // or a link in it would lose the focus
    painted.set(region, html);
  }
  for (const option of sheet.querySelectorAll("option[data-low]")) {
    const at = live.points[option.closest("[data-point]").dataset.point] ?? null;
    option.hidden = at !== null && !option.selected && (at < Number(option.dataset.low) || at > Number(option.dataset.high));
  }
  paintProblems(live.problems.filter((problem) => problem.path && (strict || !problem.quiet)));
  paintWeights();
}

function paintProblems(problems) {
  for (const old of sheet.querySelectorAll(".message")) old.remove();
  for (const control of sheet.querySelectorAll("[aria-describedby]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
    control.classList.remove("doubtful");
  }
  problems.forEach(({ path, level, message }, index) => {
    const note = Object.assign(document.createElement("span"), { id: `message-${index}`, className: `message ${level}`, textContent: message });
    placeOf(path)?.append(note);
    const control = document.getElementById(path);
    control?.setAttribute("aria-describedby", note.id);
    if (level === "error" || level === "block") control?.setAttribute("aria-invalid", "true");
    else control?.classList.add("doubtful");
  });
}

export function paintWeights() {
  for (const picker of sheet.querySelectorAll(".weights")) {
    const picked = picker.querySelector("[type=hidden]").value.split(" ");
    const boxes = [...picker.querySelectorAll("[type=checkbox]")];
    for (const box of boxes) box.checked = picked.includes(box.value);
    picker.querySelector("summary").textContent = boxes.filter((box) => box.checked).map((box) => box.dataset.short).join(" + ");
  }
}

// As the server draws a correction when the page is next opened.
export function strike(path, text, by) {
  const control = document.getElementById(path);
  let last = control?.closest(".weights") ?? control;
  while (last?.nextElementSibling?.matches(".corrected")) last = last.nextElementSibling;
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
