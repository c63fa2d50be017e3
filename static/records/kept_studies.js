// A kept study that is chosen at one point is also chosen at the section's other points that it holds for.
let isSpreading = false;

function lacksAStudy(select) {
  const point = select.closest("[data-point]");
  const typedStudy = document.getElementById(select.name.replace(/\.kept$/, ""));
  const isBegun = [...point.querySelectorAll("input.cell")].some((cell) => cell.value);
  return isBegun && !select.value && !typedStudy.value;
}

document.getElementById("sheet").addEventListener("change", ({ target }) => {
  if (isSpreading || !target.matches('select[name$=".kept"]') || !target.value) return;
  isSpreading = true;
  for (const select of target.closest("[data-block]").querySelectorAll('select[name$=".kept"]')) {
    const holds = [...select.options].some((option) => option.value === target.value && !option.hidden);
    if (!holds || !lacksAStudy(select)) continue;
    select.value = target.value;
    select.dispatchEvent(new Event("change", { bubbles: true }));
  }
  isSpreading = false;
});
