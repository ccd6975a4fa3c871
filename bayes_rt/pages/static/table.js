// The journal's table: sorting, searching, and folding a long one. Without this it is shown whole.

const ROWS_SHOWN = 15;
const LONG_FROM = 21;

const plainLetters = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();

/** A cell without a value goes last, whichever way its column is sorted. */
function byColumn(column, sign) {
  return (one, other) => {
    const [a, b] = [one, other].map((row) => row.cells[column].dataset.value);
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return sign * (column === 0 ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  };
}

function enlivenTable(table) {
  const [body, search, more] = [table.tBodies[0], byId("search"), byId("more")];
  const headings = table.querySelectorAll("th[data-first]");
  const long = body.rows.length >= LONG_FROM;
  let folded = long;

  function show() {
    const sought = plainLetters(search.value);
    const rows = [...body.rows];
    rows.forEach((row, place) => {
      row.hidden = !plainLetters(row.cells[0].dataset.value).includes(sought);
      row.classList.toggle("folded", folded && !sought && place >= ROWS_SHOWN);
    });
    byId("no-match").textContent = rows.every((row) => row.hidden) ? "No region has that name." : "";
    more.hidden = !long || Boolean(sought);
    more.ariaExpanded = !folded;
    more.textContent = folded ? `Show all ${rows.length} regions` : `Show the first ${ROWS_SHOWN}`;
  }

  function sortBy(heading) {
    const order = { ascending: "descending", descending: "ascending" }[heading.ariaSort] ?? heading.dataset.first;
    for (const other of headings) other.ariaSort = other === heading ? order : null;
    body.append(...[...body.rows].sort(byColumn(heading.cellIndex, order === "ascending" ? 1 : -1)));
    show();
  }

  for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
  search.hidden = !long;
  search.addEventListener("input", show);
  more.addEventListener("click", () => {
    folded = !folded;
    show();
    if (folded) more.scrollIntoView({ block: "nearest" });
  });
  show();
}
