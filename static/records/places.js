// The element of the form that a path stands for: its cell, or else the nearest thing above it.
export function placeOf(path) {
  for (const parts = path.split("."); parts.length; parts.pop()) {
    const name = parts.join(".");
    const cell = document.getElementById(name);
    if (cell?.matches(".sheet *") && (cell.type !== "hidden" || cell.closest(".weights"))) return cell.closest("td, .field, .point-tools");
    const place = document.querySelector(`.sheet [data-place="${CSS.escape(name)}"]`);
    if (place) return place;
  }
  return null;
}
