// Saves each change as it is made, and keeps the form in step with the server.
import { csrfToken, fetchPage } from "../pages.js";
import "./drops.js";
import "./focus.js";
import { Outbox } from "./outbox.js";
import { controls, paint, paintWeights, redraw, strike, unstrike, widen } from "./painter.js";

const PAUSE = 900; // ms without a keystroke before a cell that is still being typed in is saved
const RETRY = 2000;

const byId = (id) => document.getElementById(id);
const [entry, sheet, status, notices, reason] = ["entry", "sheet", "status", "unsaved", "reason"].map(byId);
const outbox = new Outbox(entry.dataset.user, entry.dataset.record);

let live = JSON.parse(byId("live").textContent);
let drawn = live.shape;
let strict = new URLSearchParams(location.search).has("check");
let trouble = null; // "offline" or "login"
let refusal = ""; // why the server took nothing
let sending = null;
let timer = null;
let marked = []; // the controls that are shown as unsaved
let halfSaved = null; // the cell whose text was saved while it was still in hand

const isInHand = (path) => document.activeElement.id === path || Boolean(byId(path)?.closest(".weights[open]"));

function edit(path, typed, delay) {
  if (byId(path)) widen(byId(path));
  const text = typed.toWellFormed?.() ?? typed;
  const saved = byId(path)?.dataset.saved ?? "";
  const waiting = outbox.edits.get(path);
  if (!waiting && text === saved) return;
  if (waiting?.text === text) return schedule(delay); // leaving the cell; a conflict on it still stands
  const seen = waiting?.seen ?? [saved];
  outbox.put(path, { text, seen, at: waiting?.at, typing: halfSaved === path || waiting?.typing, reason: reason?.value });
  schedule(delay);
}

// A paste edits thousands of cells in one go, so the status is shown once, after them all.
let isStatusDue = false;

function schedule(delay) {
  clearTimeout(timer);
  timer = setTimeout(flush, delay);
  if (isStatusDue) return;
  isStatusDue = true;
  queueMicrotask(() => {
    isStatusDue = false;
    showStatus();
  });
}

// One request at a time, so that edits arrive in the order in which they were made.
function flush() {
  sending = (sending ?? Promise.resolve()).then(send).then(showStatus);
  return sending;
}

async function send() {
  const batch = outbox.sendable;
  if (!batch.length && drawn === live.shape) return;
  const edits = batch.map(([path, { text, seen, typing }]) => ({ path, text, seen, typing: Boolean(typing) }));
  for (const [path, waiting] of batch) {
    // If the answer is lost, the cell may hold this text without our knowing.
    outbox.put(path, Object.assign(waiting, { seen: [...new Set([...waiting.seen, waiting.text])] }));
    if (isInHand(path)) halfSaved = path;
  }
  const known = Object.fromEntries(Object.entries(live.parts).map(([path, part]) => [path, part.digest]));
  try {
    const response = await fetch(entry.dataset.save, {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-CSRFToken": csrfToken() },
      body: JSON.stringify({ user: Number(entry.dataset.user), revision: live.revision, edits, reason: reason?.value ?? "", known }),
      signal: AbortSignal.timeout(20000),
    });
    [trouble, refusal] = [[401, 403].includes(response.status) ? "login" : null, ""];
    if (response.ok) await take(await response.json(), new Map(edits.map(({ path, text }) => [path, text])));
    else if (response.status === 409) refusal = (await response.json()).message;
    else trouble ??= "offline";
  } catch {
    trouble = "offline";
  }
  if (trouble) schedule(RETRY);
}

async function take(answer, sent) {
  const parts = Object.entries({ ...live.parts, ...answer.parts }).filter(([, part]) => part);
  live = { revision: answer.revision, shape: answer.shape, parts: Object.fromEntries(parts) };
  for (const [path, text] of sent) {
    const waiting = outbox.edits.get(path);
    if (!waiting) continue;
    if (path in answer.conflicts) waiting.conflict = answer.conflicts[path];
    else if (waiting.text !== text) outbox.put(path, { ...waiting, seen: path in answer.stored ? [answer.stored[path]] : waiting.seen });
    else if (path in answer.refused) waiting.refused = answer.refused[path];
    else outbox.remove(path);
  }
  for (const control of answer.cells ? controls() : Object.keys(answer.stored).map(byId).filter(Boolean)) {
    const stored = answer.stored[control.id] ?? (answer.cells && (answer.cells[control.id] ?? ""));
    if (stored === null || stored === undefined) continue;
    const typingHere = control === document.activeElement && sent.has(control.id);
    control.dataset.saved = stored;
    if (!outbox.edits.has(control.id) && !typingHere) show(control, stored);
  }
  for (const [path, text] of Object.entries(answer.struck)) strike(path, text, answer.by);
  answer.unstruck.forEach(unstrike);
  paint(live.parts, Object.keys(answer.parts), strict);
  if (drawn !== live.shape) {
    redraw(await fetchPage(entry.dataset.form));
    drawn = live.shape;
    paintAll();
  }
  restore();
  paintWeights();
  // "Not submitted" is stale once nothing blocks the record.
  if (document.querySelector(".release .notice.success")) document.querySelector(".flash.error")?.remove();
}

function paintAll() {
  paint(live.parts, Object.keys(live.parts), strict);
  controls().forEach(widen);
}

function show(control, text) {
  if (control.value === text) return;
  control.value = text;
  widen(control);
  if (control === document.activeElement) control.select?.();
}

function restore() {
  const count = outbox.edits.size;
  outbox.adopt();
  for (const [path, waiting] of outbox.edits) {
    if (byId(path)) show(byId(path), waiting.text);
    if (reason && !reason.value) reason.value = waiting.reason ?? "";
  }
  if (outbox.edits.size > count) schedule(0);
}

function notice(text, choices = {}) {
  const line = Object.assign(document.createElement("p"), { className: "notice error", textContent: text });
  for (const [words, onclick] of Object.entries(choices)) {
    line.append(Object.assign(document.createElement("button"), { className: "small", textContent: words, onclick }));
  }
  return line;
}

function giveUp(path) {
  outbox.remove(path);
  if (byId(path)) show(byId(path), byId(path).dataset.saved);
  paintWeights();
  showStatus();
}

function unsavedNotice(path, waiting) {
  const words = notices.dataset;
  const named = (text) => [...(byId(path)?.options ?? [])].find((option) => option.value === text)?.text ?? (text || "∅");
  const mine = `${byId(path)?.ariaLabel ?? path} — ${words.mine}: ${named(waiting.text)}.`;
  if (waiting.conflict === undefined) return notice(`${mine} ${waiting.refused ?? ""}`, { [words.discard]: () => giveUp(path) });
  const keep = () => {
    outbox.put(path, { text: waiting.text, seen: [waiting.conflict] });
    schedule(0);
  };
  return notice(`${mine} ${words.theirs}: ${named(waiting.conflict)}.`, { [words.keep]: keep, [words.take]: () => giveUp(path) });
}

function showStatus() {
  const stuck = [...outbox.edits].filter(([, waiting]) => waiting.conflict !== undefined || waiting.refused);
  if (!outbox.edits.size) refusal = "";
  const state = !outbox.edits.size && drawn === live.shape ? "saved" : trouble ?? (stuck.length || refusal ? "attention" : "saving");
  if (status.dataset.state !== state) [status.dataset.state, status.textContent] = [state, status.dataset[state]];
  byId("login").hidden = state !== "login";
  reason?.setAttribute("aria-invalid", Boolean(refusal && !reason.value.trim()));
  const listed = refusal && (!reason || reason.value.trim()) ? [...outbox.edits] : stuck;
  const lines = [...(refusal ? [notice(refusal)] : []), ...listed.map((pair) => unsavedNotice(...pair))];
  // Left alone while it says the same, so that a click on one of its buttons is never lost.
  if (lines.map((line) => line.textContent).join("") !== notices.textContent) notices.replaceChildren(...lines);
  for (const control of marked) control.classList.remove("unsaved");
  marked = state === "saving" ? [] : [...outbox.edits.keys()].map(byId).filter(Boolean);
  for (const control of marked) control.classList.add("unsaved");
}

sheet.addEventListener("input", ({ target }) => {
  if (target.matches("[data-saved]")) edit(target.id, target.value, PAUSE);
});

sheet.addEventListener("change", ({ target }) => {
  const picker = target.closest(".weights");
  if (picker) {
    const field = picker.querySelector("[type=hidden]");
    // "No load" and a weight exclude each other.
    const ticked = [...picker.querySelectorAll(":checked")].filter((box) => box === target || (box.value !== "0" && target.value !== "0"));
    field.value = ticked.map((box) => box.value).join(" ");
    paintWeights();
    edit(field.id, field.value, 0);
  } else if (target.matches("[data-saved]")) {
    // A date changes with each digit of its year.
    edit(target.id, target.value, target.type === "date" ? PAUSE : 0);
  }
});

sheet.addEventListener("focusout", ({ target }) => {
  setTimeout(() => {
    if (document.activeElement.id === target.id) return; // it was drawn again
    if (halfSaved === target.id) halfSaved = null;
    if (target.matches("[data-saved]") && !outbox.edits.has(target.id)) show(target, target.dataset.saved);
  });
});

sheet.addEventListener("toggle", () => (halfSaved = halfSaved && isInHand(halfSaved) ? halfSaved : null), true);

sheet.addEventListener("click", ({ target }) => {
  const { addPoint, set, ask, allConform } = target.dataset;
  if (addPoint) edit(`${addPoint}.${Math.random().toString(36).slice(2, 8)}x`, String(Date.now()), 0);
  if (set && (!ask || confirm(ask))) edit(set, target.value, 0);
  if (allConform !== undefined) {
    for (const list of target.parentElement.querySelectorAll("select")) if (!list.value) edit(list.id, (list.value = "pass"), 0);
  }
});

reason?.addEventListener("change", () => schedule(0));

entry.addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-check]")) return;
  strict = true;
  await flush();
  paintAll();
  (sheet.querySelector(".message.error, .message.block") ?? document.querySelector(".release")).scrollIntoView({ block: "center" });
  sheet.querySelector('[aria-invalid="true"]')?.focus({ preventScroll: true });
});

// Whatever leaves this page for the server waits until the typing is there too.
document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!entry.contains(form)) return;
  event.preventDefault();
  await flush();
  if (outbox.edits.size) return;
  form.elements.csrfmiddlewaretoken.value = csrfToken();
  if (form.elements.revision) form.elements.revision.value = live.revision;
  form.submit();
});

addEventListener("leaving", ({ detail: waits }) => waits.push(flush()));
addEventListener("online", () => schedule(0));
addEventListener("beforeunload", (event) => {
  if (outbox.edits.size && !outbox.isDurable) event.preventDefault();
});

restore();
paintAll();
paintWeights();
showStatus();
if (strict) {
  document.querySelector(".release a")?.focus();
  document.querySelector(".release").scrollIntoView({ block: "nearest" });
}
