// The preview follows the typing, and stays scrolled to where it was.
const form = document.getElementById("design");
const frame = document.querySelector("iframe[name=preview]");
const PAUSE = 500;
let timer = null;
let scrolled = 0;

form.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(() => {
    scrolled = frame.contentWindow.scrollY;
    form.requestSubmit(document.getElementById("preview"));
  }, PAUSE);
});

frame.addEventListener("load", () => frame.contentWindow.scrollTo(0, scrolled));
