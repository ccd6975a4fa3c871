// The view in the page's address, so that a reload or a copied link shows the same.

const checked = (name) => document.querySelector(`[name=${name}]:checked`).value;

function writeAddress(day) {
  const [first, second] = ["first", "second"].map((id) => data.regions[byId(id).value].label);
  const view = {
    date: DATES[day], variable: checked("variable"), maximum: SCALES[checked("variable")].maximum,
    first, second, period: byId("period").value, measure: checked("measure"),
  };
  try {
    history.replaceState(null, "", `#${new URLSearchParams(view)}`);
  } catch {
    // Safari refuses more than a few changes a second, as when a key is held down.
  }
}

/** Set the controls from the address, and return its day. What this page lacks is ignored. */
function readAddress() {
  const view = new URLSearchParams(location.hash.slice(1));
  for (const name of ["variable", "measure"]) {
    for (const radio of document.getElementsByName(name)) radio.checked ||= radio.value === view.get(name);
  }
  for (const id of ["first", "second"]) {
    const index = data.regions.findIndex(({ label }) => label === view.get(id));
    if (index >= 0) byId(id).value = index;
  }
  for (const option of byId("period").options) option.selected ||= option.value === view.get("period");
  const [scale, maximum] = [SCALES[checked("variable")], Number(view.get("maximum"))];
  if (maximum > scale.floor && Number.isFinite(maximum)) scale.maximum = maximum;
  return DATES.includes(view.get("date")) ? DATES.indexOf(view.get("date")) : data.openingDay;
}
