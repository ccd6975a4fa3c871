// The map's colour scales, and their legend. The colours are ColorBrewer's safe ones.

const SHARES = [0.01, 0.05, 0.1, 0.25, 0.5, 1];
const ofMaximum = (maximum) => SHARES.map((share) => share * maximum);

/** A maximum that is given for a day and for so many people, in the page's own unit. */
function inOwnUnit(key, maximum, people) {
  const { per, days } = data.measures[key] ?? {};
  return per ? +((maximum * days * per) / people).toPrecision(1) : maximum;
}

// `edges` gives the values at which the colour changes. A maximum must exceed `floor`.
const SCALES = {
  R: {
    maximum: 2,
    floor: 1,
    ends: ["← Shrinking", "Growing →"],
    colours: ["#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#67001f"],
    edges: (maximum) => [0.5, 0.75, 0.9, 1, ...[0.1, 0.25, 0.5, 1].map((share) => 1 + share * (maximum - 1))],
  },
  cases: {
    maximum: inOwnUnit("cases", 6, 10_000),
    floor: 0,
    ends: [data.measures.cases.span],
    colours: ["#fff7bc", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#662506"],
    edges: ofMaximum,
  },
  deaths: {
    maximum: inOwnUnit("deaths", 10, 1_000_000),
    floor: 0,
    ends: [data.measures.cases.span],
    colours: ["#fde0dd", "#fcc5c0", "#fa9fb5", "#f768a1", "#dd3497", "#ae017e", "#49006a"],
    edges: ofMaximum,
  },
};

/** The edges as the legend prints them, so that it tells the exact truth. */
function edgesOf(scale) {
  const exact = scale.edges(scale.maximum);
  for (let digits = 3; ; digits++) {
    const edges = [...exact.slice(0, -1).map((edge) => +edge.toPrecision(digits)), scale.maximum];
    if (digits > 15 || edges.every((edge, place) => !place || edge > edges[place - 1])) return edges;
  }
}

/** A function from a value to its fill. */
function colouring(scale) {
  const edges = edgesOf(scale);
  return (value) =>
    value === null ? "url(#no-data)" : scale.colours[edges.filter((edge) => value >= edge).length];
}

function drawLegend(scale) {
  const edges = edgesOf(scale);
  const classes = scale.colours.map((colour, place) => {
    const made = element("div", { className: "class" });
    made.style.borderColor = colour;
    if (place) made.append(element("span", {}, edges[place - 1]));
    return made;
  });
  byId("legend").ariaLabel = `Legend: the colour changes at ${edges.join(", ")}. Hatching is no data.`;
  byId("legend").replaceChildren(
    element("div", { className: "ends" }, ...scale.ends.map((end) => element("span", {}, end))),
    element("div", { className: "classes" }, ...classes),
  );
}

/** Let the reader set the maximum of the scale that `current` gives. Returns a way to show it. */
function watchMaximum(current, onChange) {
  const field = byId("maximum");
  const complain = (message) => {
    byId("maximum-error").textContent = message;
    field.ariaInvalid = Boolean(message);
  };
  const show = () => {
    field.value = current().maximum;
    complain("");
  };
  field.addEventListener("input", () => {
    const scale = current();
    const valid = field.valueAsNumber > scale.floor;
    complain(valid ? "" : `The maximum must be a number above ${scale.floor}.`);
    if (valid) {
      scale.maximum = field.valueAsNumber;
      onChange();
    }
  });
  field.addEventListener("blur", show);
  return show;
}
