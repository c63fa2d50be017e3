// Keeps the focus in sight and the way to it short, for those who work by keyboard.
const sheet = document.getElementById("sheet");
const toolbar = document.querySelector(".toolbar");
const reason = document.getElementById("reason");
let lastInSheet = null;

// The toolbar grows with its notices, and whatever takes the focus must scroll clear of it.
new ResizeObserver(() => document.documentElement.style.setProperty("--toolbar", `${toolbar.offsetHeight}px`)).observe(toolbar);

// After the click or the key, not on blur: closing a picker moves the rows beneath it.
function closePickers(event) {
  for (const picker of sheet.querySelectorAll(".weights[open]")) picker.open = picker.contains(event.target);
}
document.addEventListener("click", closePickers);
document.addEventListener("keyup", (event) => event.key === "Tab" && closePickers(event));

sheet.addEventListener("focusin", ({ target }) => (lastInSheet = target.id || lastInSheet));

reason?.addEventListener("keydown", ({ key, isComposing }) => {
  if (key === "Enter" && !isComposing) (document.getElementById(lastInSheet) ?? sheet.querySelector("[data-saved]")).focus();
});

document.addEventListener("keydown", (event) => {
  if (!reason || !event.altKey || event.code !== "KeyR") return;
  event.preventDefault();
  reason.focus();
});

if (reason && !reason.value && !location.hash) reason.focus();

// After "Submit and next", typing goes on at the first reading, unless that would scroll a warning out of sight.
if (!reason && !document.querySelector("main > .notice.warning") && new URLSearchParams(location.search).has("next")) {
  [...sheet.querySelectorAll("[data-point] .cell")].find((cell) => !cell.value && !cell.placeholder)?.focus();
}
