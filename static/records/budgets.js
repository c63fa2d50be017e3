// Opens a result's budget over the record, and leads from a link such as #sections.timer.p1.display to its cells.
import { fetchPage } from "../pages.js";
import { placeOf } from "./places.js";

const dialog = document.getElementById("budget-dialog");

function reveal() {
  const path = decodeURIComponent(location.hash.slice(1));
  const place = path && placeOf(path);
  if (!place) return;
  document.querySelector(".found")?.classList.remove("found");
  place.classList.add("found");
  place.scrollIntoView({ block: "center" });
  (document.getElementById(path) ?? place.querySelector("input:not([type=hidden]), select"))?.focus({ preventScroll: true });
}

async function load(url) {
  const page = await fetchPage(url);
  const budget = page.getElementById("budget");
  budget.querySelector("#monte-carlo")?.before(...page.querySelectorAll(".flash"));
  dialog.lastElementChild.replaceChildren(budget);
}

dialog.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.id !== "monte-carlo") return;
  event.preventDefault();
  try {
    await fetch(form.action, { method: "POST", body: new FormData(form), redirect: "manual" });
    await load(form.action);
    dialog.querySelector("#monte-carlo button").focus();
  } catch {
    location.href = form.action;
  }
});

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a");
  if (link?.hash && link.pathname === location.pathname) {
    dialog.close();
    setTimeout(reveal);
  } else if (link?.matches("[data-budget]") && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    try {
      await load(link.href);
      dialog.showModal();
    } catch {
      location.href = link.href;
    }
  }
});

document.addEventListener("input", () => document.querySelector(".found")?.classList.remove("found"));
reveal();
