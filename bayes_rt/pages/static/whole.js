// The journal's opening charts: the whole country's counts with their forecast, and its R.

const FAN = "#009e73";
const FORECAST_ROOM = 2.5; // a forecast may stretch the scale to so many times the reports' height

/** A period is drawn at its middle, and named by its last day. */
function periodTrace({ step }, ends, y, rest) {
  const x = ends.map((end) => new Date(Date.parse(end) - ((step - 1) / 2) * DAY_MS).toISOString());
  const when = (end) => (step > 1 ? "Week to " : "") + LONG_DATE.format(new Date(end));
  return { x, y, customdata: ends.map(when), hoverinfo: "skip", ...rest };
}

function fanTraces(region) {
  const { ahead } = region;
  const band = (lower, upper, opacity) => [
    periodTrace(region, ahead.ends, ahead[lower], { mode: "lines", line: { width: 0 } }),
    periodTrace(region, ahead.ends, ahead[upper], {
      mode: "lines", line: { width: 0 }, fill: "tonexty", fillcolor: translucent(FAN, opacity),
    }),
  ];
  const text = ahead.count_median.map((median, at) =>
    `${whole(median)} (${whole(ahead.count_lower[at])} to ${whole(ahead.count_upper[at])})`);
  const median = periodTrace(region, ahead.ends, ahead.count_median, {
    mode: "lines+markers", line: { color: FAN, width: 1.8 }, text, hoverinfo: undefined,
    hovertemplate: "%{customdata}<br>Forecast: %{text}<extra></extra>",
  });
  return [...band("count_lower", "count_upper", 0.2), ...band("inner_lower", "inner_upper", 0.3), median];
}

function drawWhole(region) {
  const bars = periodTrace(region, region.ends, region.counts, {
    type: "bar", marker: { color: "#a5a8ac" }, text: region.counts.map(whole), textposition: "none",
    hoverinfo: undefined, hovertemplate: "%{customdata}<br>Reported: %{text}<extra></extra>",
  });
  const reported = Math.max(...region.counts, 1);
  const top = clamp(Math.max(...(region.ahead?.count_upper ?? [0])), reported, FORECAST_ROOM * reported);
  const layout = { ...timeLayout({ range: [0, 1.05 * top], ...shortTicks(top) }), hovermode: "closest" };
  if (region.ahead) layout.xaxis.range[1] = region.ahead.ends.at(-1);
  const traces = [bars, ...(region.ahead ? fanTraces(region) : [])];
  drawChart(byId("whole-counts"), traces, layout, `Reported ${data.measures.cases.noun}: ${region.label}`);

  const ofR = [...bandTraces(region, LINES[0]), { ...lineTrace(region, "R", LINES[0]), name: "R" }];
  const yaxis = axisOfR([region]);
  const lows = seriesOf(region, region.lower ? "lower" : "R").filter((R) => R !== null);
  yaxis.range[0] = Math.max(Math.min(...lows, 0.8) - 0.1, 0);
  drawChart(byId("whole-R"), ofR, { ...timeLayout(yaxis), shapes: [LINE_AT_ONE] }, `R: ${region.label}`);
}
