// The journal's tables: sorting, searching, and folding a long one. Without this it is shown whole.

const ROWS_SHOWN = 15;
const LONG_FROM = 21;

/** A cell without a value goes last, whichever way its column is sorted. */
function byColumn(column, sign) {
  return (one, other) => {
    const [a, b] = [one, other].map((row) => row.cells[column].dataset.value);
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return sign * (column === 0 ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  };
}

/** The one search field serves every table. */
function enlivenTable(section) {
  const [body, search, more] = [section.querySelector("tbody"), byId("search"), section.querySelector(".more")];
  const headings = section.querySelectorAll("th[data-first]");
  const regionOf = (row) => data.regions[row.dataset.region];
  const long = body.rows.length >= LONG_FROM;
  let folded = long;

  function show() {
    const sought = plainLetters(search.value);
    const rows = [...body.rows];
    rows.forEach((row, place) => {
      row.hidden = !namesOf(regionOf(row)).some((name) => name.includes(sought));
      row.classList.toggle("folded", folded && !sought && place >= ROWS_SHOWN);
    });
    const none = rows.every((row) => row.hidden);
    section.querySelector("#no-match")?.replaceChildren(none ? "No region has that name." : "");
    more.hidden = !long || Boolean(sought);
    more.ariaExpanded = !folded;
    more.textContent = folded ? `Show all ${rows.filter((row) => !regionOf(row).isTotal).length} regions` : `Show the first ${ROWS_SHOWN}`;
  }

  function sortBy(heading) {
    const order = { ascending: "descending", descending: "ascending" }[heading.ariaSort] ?? heading.dataset.first;
    for (const other of headings) other.ariaSort = other === heading ? order : null;
    body.append(...[...body.rows].sort(byColumn(heading.cellIndex, order === "ascending" ? 1 : -1)));
    show();
  }

  for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
  if (long) search.hidden = false;
  search.addEventListener("input", show);
  more.addEventListener("click", () => {
    folded = !folded;
    show();
    if (folded) more.scrollIntoView({ block: "nearest" });
  });
  show();
}
