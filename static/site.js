// Small behaviours that any page may use, switched on by data attributes.
import "./grid.js";
import "./orders/scanner.js";
import { fetchPage } from "./pages.js";

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.querySelector("summary").contains(event.target)) menu.open = false;
  }
  if (event.target.matches("[data-add-row]")) {
    const body = event.target.parentElement.querySelector("tbody");
    const row = body.appendChild(body.lastElementChild.cloneNode(true));
    for (const input of row.querySelectorAll("input")) input.value = "";
    row.querySelector("input, select").focus();
  }
  if (event.target.dataset.copy) {
    getSelection().selectAllChildren(document.getElementById(event.target.dataset.copy));
    document.execCommand("copy"); // navigator.clipboard is missing on a site without TLS
  }
  if (event.target.matches("[data-tick-all]")) {
    for (const box of event.target.closest("table").querySelectorAll("td.tick input")) box.checked = event.target.checked;
  }
});

document.addEventListener("keydown", ({ key, target }) => {
  const menu = key === "Escape" && target.closest(".menu[open], .weights[open]");
  if (!menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

document.addEventListener("focusin", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
});

document.querySelector('form [aria-invalid="true"]')?.focus();

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// A page that waits for a worker looks again each second.
while (document.querySelector("[data-refresh]")) {
  await new Promise((resolve) => setTimeout(resolve, 1000));
  try {
    const [fresh, shown] = [await fetchPage(location.href), document].map((page) => page.querySelector("main"));
    if (fresh.textContent !== shown.textContent) shown.replaceWith(fresh); // or the focus would be lost each time
  } catch {
    // The server is away for a moment; the next look may find it.
  }
}
