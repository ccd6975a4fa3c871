// The look of the Plotly charts, and the traces that both pages draw.

// Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes help in print.
const LINES = [
  { color: "#0072b2", dash: "solid" },
  { color: "#d55e00", dash: "solid" },
  { color: "#009e73", dash: "solid" },
  { color: "#1a1a1a", dash: "solid" },
  { color: "#cc79a7", dash: "6px,2px" },
  { color: "#e69f00", dash: "2px,2px" },
];
const MARGIN = { l: 40, r: 10, t: 8, b: 26 };
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#63666a" };
const AXIS = { fixedrange: true, zeroline: false, gridcolor: "#ececec", linecolor: "#63666a", showline: false };
const Y_AXIS = { ...AXIS, ticklabelstandoff: 5, nticks: 6 };
const LINE_AT_ONE = {
  type: "line", layer: "above", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1,
  line: { color: "#1a1a1a", width: 1 },
};

/** Plotly reads some tags and entities in any text that it is given. */
const inert = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

const translucent = (colour, opacity) =>
  `rgba(${[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))},${opacity})`;

/** Fill the `.stroke`s within `parent` with samples of the lines, in order. */
function drawStrokes(parent, lines) {
  parent.querySelectorAll(".stroke").forEach((stroke, place) => {
    const { color, dash } = lines[place];
    const dashes = dash === "solid" ? "none" : dash;
    stroke.innerHTML = `<svg aria-hidden="true"><path d="M0 2H22" stroke="${color}"
      stroke-width="3" stroke-dasharray="${dashes}"/></svg>`;
  });
}

function lineTrace(region, key, line) {
  const y = seriesOf(region, key);
  return {
    x: DATES, y, mode: "lines", name: inert(region.label), line: { width: 1.8, ...line },
    text: y.map((_, day) => inert(textOf(region, key, day))),
    hovertemplate: "%{text}",
  };
}

/** R's interval, if it has one: a polygon for each unbroken stretch, so that gaps stay gaps. */
function bandTraces(region, line) {
  if (!region.lower) return [];
  const [x, y] = [[], []];
  let stretch = [];
  for (let day = 0; day <= data.days; day++) {
    if (valueOf(region, "lower", day) !== null) {
      stretch.push(day);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      x.push(...[...stretch, ...back].map((each) => DATES[each]), null);
      y.push(...stretch.map((each) => valueOf(region, "upper", each)));
      y.push(...back.map((each) => valueOf(region, "lower", each)), null);
      stretch = [];
    }
  }
  const fillcolor = translucent(line.color, 0.2);
  return [{ x, y, mode: "lines", line: { width: 0 }, fill: "toself", fillcolor, hoverinfo: "skip" }];
}

/** An axis for R that the wild values of an outbreak's first days do not flatten. */
function axisOfR(regions, first = 0, last = LAST_DAY) {
  const values = regions.flatMap((region) => seriesOf(region, region.upper ? "upper" : "R").slice(first, last + 1));
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  const at = (share) => sorted[Math.floor(share * (sorted.length - 1))] ?? 1;
  const top = Math.max(1.5, Math.min(at(1), 1.5 * at(0.97)));
  return { ...Y_AXIS, range: [0, 1.04 * top] };
}

/** Thousands as "k", so that a tick fits the margin. */
const shortTicks = (highest) => (highest >= 5000 ? { tickformat: "~s" } : {});

function timeLayout(yaxis, first = 0, last = LAST_DAY) {
  const tickformatstops = [
    { dtickrange: [null, 27 * DAY_MS], value: "%-d %b" },
    { dtickrange: [27 * DAY_MS, "M11"], value: last - first > 366 ? "%b %Y" : "%b" },
    { dtickrange: ["M11", null], value: "%Y" },
  ];
  return {
    hovermode: "x unified",
    xaxis: {
      ...AXIS, type: "date", range: [DATES[first], DATES[last]], showgrid: false, showline: true,
      ticks: "outside", ticklen: 4, tickangle: 0, tickformatstops, hoverformat: "%-d %B %Y",
      spikethickness: 1, spikedash: "solid", spikecolor: "#b5b7ba",
    },
    yaxis: { ...Y_AXIS, exponentformat: "none", ...yaxis },
  };
}

/** A printer does not wait for a chart to be drawn again, so it must be able to shrink. */
function makeScalable(box) {
  for (const svg of box.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${box.layout.width} ${box.layout.height}`);
  }
}

// A chart follows its box, which a window's size or a fold may change.
const chartSizes = new ResizeObserver((entries) => {
  for (const { target, contentRect: { width, height } } of entries) {
    const drawn = target.layout;
    if (drawn && width && Math.abs(drawn.width - width) + Math.abs(drawn.height - height) > 1) {
      Plotly.relayout(target, { width, height }).then(makeScalable);
    }
  }
});

/** Draw or redraw a chart. `description` is for those who cannot see it. */
function drawChart(box, traces, layout, description) {
  const empty = !traces.some((trace) => trace.y.some((value) => value !== null));
  if (empty !== box.classList.contains("empty")) {
    Plotly.purge(box);
    box.classList.toggle("empty", empty);
    box.textContent = empty ? "No data" : "";
  }
  Object.assign(box, { role: "img", ariaLabel: description + (empty ? ": no data" : "") });
  if (empty) return;
  const common = {
    width: box.clientWidth, height: box.clientHeight, margin: { ...MARGIN }, font: FONT,
    showlegend: false, dragmode: false, paper_bgcolor: "#fff", plot_bgcolor: "#fff",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#b5b7ba", namelength: -1, font: { ...FONT, color: "#1a1a1a" } },
  };
  Plotly.react(box, traces, { ...common, ...layout }, { displayModeBar: false }).then(makeScalable);
  chartSizes.observe(box);
}
