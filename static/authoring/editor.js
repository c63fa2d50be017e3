// Line numbers beside the text, and the preview as it is typed.
import { csrfToken, fetchPage } from "../pages.js";

const form = document.getElementById("writing");
const [gutter, text] = form.querySelector(".editor").children;
const preview = document.getElementById("preview");
let timer;
let asked = 0;
let leaving = false;

function number() {
  gutter.textContent = `${text.value.split("\n").map((_, index) => index + 1).join("\n")}\n\n`;
  gutter.scrollTop = text.scrollTop;
}

function withFreshToken() {
  form.elements.csrfmiddlewaretoken.value = csrfToken();
  return new FormData(form);
}

async function refresh() {
  const own = ++asked;
  let content;
  try {
    content = [...(await fetchPage(form.dataset.preview, { method: "POST", body: withFreshToken() })).body.childNodes];
  } catch {
    content = [Object.assign(document.createElement("p"), { className: "notice error", textContent: form.dataset.unreachable })];
  }
  if (own === asked) preview.replaceChildren(...content);
}

text.addEventListener("scroll", () => (gutter.scrollTop = text.scrollTop));
text.addEventListener("input", () => {
  number();
  clearTimeout(timer);
  timer = setTimeout(refresh, 700);
});
preview.addEventListener("change", refresh);

preview.addEventListener("click", (event) => {
  const line = Number(event.target.dataset.line);
  if (!line) return;
  event.preventDefault();
  const lines = text.value.split("\n");
  const end = lines.slice(0, line).join("\n").length;
  text.focus();
  text.setSelectionRange(end - lines[line - 1].length, end);
  text.scrollTo(0, (line - 8) * parseFloat(getComputedStyle(text).lineHeight));
});

form.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.ask;
  if (question && !confirm(question)) return event.preventDefault();
  withFreshToken();
  leaving = true;
});

addEventListener("beforeunload", (event) => {
  if (!leaving && text.value !== text.defaultValue) event.preventDefault();
});

number();
