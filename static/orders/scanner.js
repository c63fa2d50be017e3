// A keyboard scanner types a label's address and Enter, wherever the focus is. The page then goes there,
// and the field that took the keystrokes gets its own text back.
const PAUSE = 300; // ms between two keys that ends a scan
const LABEL = /https?:\/\/\S+(\/o\/WT[\d-]+\/)$/i;

let keys = []; // each with the text that its field had before it
let lastKeyAt = 0;

// A page that has something to save first adds its promise to the event.
async function leaveFor(address) {
  const waits = [];
  dispatchEvent(new CustomEvent("leaving", { detail: waits }));
  await Promise.allSettled(waits);
  location.assign(address);
}

addEventListener("keydown", (event) => {
  if (!event.key || event.target.type === "password") return;
  if (event.timeStamp - lastKeyAt > PAUSE) keys = [];
  lastKeyAt = event.timeStamp;
  if (event.key.length === 1) keys = [...keys.slice(-300), { key: event.key, field: event.target, text: event.target.value }];
  if (event.key !== "Enter" && event.key !== "Tab") return;
  const scan = keys.map(({ key }) => key).join("").match(LABEL);
  const { field, text } = scan ? keys[scan.index] : {};
  keys = [];
  if (!scan) return;
  event.preventDefault();
  event.stopPropagation();
  if (text !== undefined && field.value !== text) {
    field.value = text;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
  // A half-filled form is not thrown away; a record saves itself.
  if (!document.querySelector("[data-no-scan]")) leaveFor(`/o/${scan[1].slice(3).toUpperCase()}`);
}, true);
