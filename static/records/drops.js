// A logger's export is dropped on a point, or chosen with its button.
const sheet = document.getElementById("sheet");

function formAt(element) {
  const near = element.closest?.("[data-point]") ?? element.closest?.("[data-block]");
  const forms = near?.querySelectorAll("[data-upload]") ?? [];
  return forms.length === 1 ? forms[0] : null;
}

function highlight(form) {
  sheet.querySelector(".dropping")?.classList.remove("dropping");
  form?.closest("[data-point]").classList.add("dropping");
}

sheet.addEventListener("click", ({ target }) => {
  if (target.matches("[data-choose-file]")) target.form.elements.file.click();
});

sheet.addEventListener("change", ({ target }) => {
  if (target.matches("[data-upload] [type=file]") && target.files.length) target.form.requestSubmit();
});

// A file dropped anywhere else must not replace the page.
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  event.dataTransfer.dropEffect = formAt(event.target) ? "copy" : "none";
  highlight(formAt(event.target));
});

document.addEventListener("dragleave", () => highlight(null));

document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  highlight(null);
  const form = formAt(event.target);
  if (!form) return;
  form.elements.file.files = event.dataTransfer.files;
  form.requestSubmit();
});
