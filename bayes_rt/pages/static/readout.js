// The figures of the region that is pointed at, and the sentence that sums up the map.

const READOUT_GAP = 16;

function readoutRows(region, day) {
  const measures = Object.entries(data.measures).map(([key, { label }]) => (
    [label, textOf(region, key, day), key]
  ));
  return [
    ["R", textOfR(region, day), "R"],
    ...measures,
    [`New ${data.measures.cases.noun} that ${data.period}`, whole(region.reported?.[day] ?? null)],
    ["Population", whole(region.population)],
  ];
}

/** A region's figures on one day. `key` is the measure to stress. */
function fillFigures(box, { region, label }, key, day) {
  box.replaceChildren(
    element("h3", {}, label),
    element("p", {}, region ? longDate(day) : "No data under this name"),
  );
  if (!region) return;
  const cells = readoutRows(region, day).flatMap(([name, text, own]) => {
    const className = own === key ? "mapped" : "";
    return [element("dt", { className }, name), element("dd", { className }, text)];
  });
  const flags = warningsOn(region, day).map((text) => element("span", { className: "flag warning" }, text));
  box.append(element("dl", {}, ...cells), ...flags);
}

function fillReadout(shape, variable, day) {
  byId("readout").hidden = !shape;
  if (shape) fillFigures(byId("readout"), shape, variable, day);
}

/** Put the readout beside a point of the window, on whichever side has room. */
function placeReadout({ x, y }) {
  const readout = byId("readout");
  const stage = readout.parentElement.getBoundingClientRect();
  const [width, height] = [readout.offsetWidth, readout.offsetHeight];
  const left = x + READOUT_GAP + width > stage.right ? x - READOUT_GAP - width : x + READOUT_GAP;
  const top = y + READOUT_GAP + height > innerHeight ? y - READOUT_GAP - height : y + READOUT_GAP;
  readout.style.setProperty("--x", `${Math.max(left - stage.left, 0)}px`);
  readout.style.setProperty("--y", `${top - stage.top}px`);
}

function summaryOf(variable, day) {
  const known = shapes
    .filter(({ region }) => !region?.isTotal && (variable !== "R" || !warningsOn(region, day).length))
    .map(({ region, label }) => ({ label, value: valueOf(region, variable, day) }))
    .filter(({ value }) => value !== null);
  if (variable === "R") {
    if (!known.length) return "No region has a reliable estimate for this date.";
    const above = known.filter(({ value }) => value > 1).length;
    const regions = known.length === 1 ? "region" : "regions";
    return `R is above 1 in ${above || "none"} of ${known.length} mapped ${regions} with an estimate.`;
  }
  if (!known.length) return "No region has data for this date.";
  const highest = known.reduce((one, other) => (other.value > one.value ? other : one));
  if (!highest.value) return "None were reported in the week to this date.";
  return `Highest on the map: ${highest.label}, at ${figure(highest.value)}.`;
}
