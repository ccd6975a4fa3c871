// Two regions side by side: R and cases or deaths over time, and the one against the other.

const TRAIL_DAYS = 91;
const PAIR = LINES.slice(0, 2);
const PLANE_MARGIN = { ...MARGIN, l: 48, b: 46 };

/** The whole period, then each calendar year, as [label, first day, last day]. */
function periodsToCompare() {
  const [first, last] = [0, LAST_DAY].map((day) => dateOf(day).getUTCFullYear());
  const years = Array.from({ length: last - first + 1 }, (_, place) => first + place)
    .map((year) => [year, Math.max(dayOf(year, 0, 1), 0), Math.min(dayOf(year, 11, 31), LAST_DAY)])
    .filter(([, from, to]) => to > from);
  return [["All dates", 0, LAST_DAY], ...(years.length > 1 ? years : [])];
}

/** A region's path through the plane, a point a day; null where it lacks either value. */
function pointsOf(region, measure) {
  return DATES.map((_, day) => {
    const [x, y] = [valueOf(region, measure, day), valueOf(region, "R", day)];
    return x && y !== null ? { day, x, y } : null; // 0 has no logarithm
  });
}

/** The points from one day to another. A weekly R gives one a week, or its path would zigzag. */
function stretchOf(region, points, first, last) {
  const kept = (day) => !region.weekly || day === last || region.R[day] !== region.R[day + 1];
  return points.slice(first, last + 1).filter((_, place) => kept(first + place));
}

function pathTrace(region, points, label, colour) {
  const describe = ({ day, x, y }) =>
    `<b>${inert(region.label)}</b>, ${longDate(day)}<br>R: ${twoPlaces(y)}<br>${inert(`${label}: ${figure(x)}`)}`;
  return {
    x: points.map((point) => point?.x ?? null),
    y: points.map((point) => point?.y ?? null),
    text: points.map((point) => point && describe(point)),
    mode: "lines",
    hovertemplate: "%{text}<extra></extra>",
    // Plotly's shortcuts break a path that turns back.
    line: { color: translucent(colour, 0.4), width: 1, simplify: false },
  };
}

/** Draw the trajectories, and return a function that lays a day's bold trails over them. */
function drawPlane(regions, measure, [first, last], axisR, description) {
  const { label } = data.measures[measure];
  const points = regions.map((region) => pointsOf(region, measure));
  const paths = regions.map((region, place) =>
    pathTrace(region, stretchOf(region, points[place], first, last), label, PAIR[place].color));
  const lowest = Math.min(0.8, ...paths.flatMap(({ y }) => y).filter((R) => R !== null));
  const xaxis = logAxis(paths.flatMap(({ x }) => x), label);
  const [[left, right], [bottom, top]] = [xaxis.range, [Math.max(lowest - 0.1, 0), axisR.range[1]]];
  const yaxis = { ...axisR, range: [bottom, top], title: { text: "R", font: { size: 12 }, standoff: 6 } };
  const layout = { hovermode: "closest", margin: { ...PLANE_MARGIN }, shapes: [LINE_AT_ONE], xaxis, yaxis };
  drawChart(byId("chart-path"), paths, layout, description);

  // Redrawing the chart for each date would be too slow to play, so the trails are plain SVG.
  const place = ({ x, y }) => `${(100 * (Math.log10(x) - left)) / (right - left)} ${(100 * (top - y)) / (top - bottom)}`;
  const pathOf = (run) => run.map((point, at) => (point ? (run[at - 1] ? "L" : "M") + place(point) : "")).join("");
  return (day) => regions.forEach((region, which) => {
    const [trail, dot] = byId("trails").children[which].children;
    const from = Math.max(day - TRAIL_DAYS, first);
    const run = day < first || day > last ? [] : stretchOf(region, points[which], from, day);
    trail.setAttribute("d", pathOf(run));
    dot.setAttribute("d", run.at(-1) ? `M${place(run.at(-1))}h0` : "");
  });
}

/** A logarithmic axis that reaches from the highest value down to a three-thousandth of it at most. */
function logAxis(values, title) {
  const logs = values.filter(Boolean).map(Math.log10);
  const top = Math.max(...logs) + 0.08;
  const bottom = Math.max(Math.min(...logs) - 0.08, top - 3.5);
  const ticks = top - bottom > 2 ? { dtick: 1 } : top - bottom > 0.8 ? { dtick: "D2" } : { nticks: 5 };
  return {
    ...AXIS, ...ticks, type: "log", range: [bottom, top], showline: true, tickformat: ",~r",
    title: { text: `${inert(title)} (logarithmic)`, font: { size: 12 }, standoff: 8 },
  };
}

/** A country is listed under the name that a reader would type. */
function listedName({ label, otherNames: [usual] }) {
  return !usual || plainLetters(label).startsWith(plainLetters(usual)) ? label : `${usual} (${label})`;
}

function createComparison(player, onChosen) {
  const pickers = [byId("first"), byId("second")];
  const periods = periodsToCompare();
  let [nextPicker, drawTrails] = [0, null];

  const chosen = () => pickers.map((picker) => Number(picker.value));
  const period = () => periods[byId("period").selectedIndex].slice(1);

  function draw() {
    const regions = chosen().map((index) => data.regions[index]);
    const measure = document.querySelector("[name=measure]:checked").value;
    const { label } = data.measures[measure];
    const [first, last] = period();
    const names = regions.map((region) => region.label).join(" and ");
    const lines = (key) => regions.map((region, place) => lineTrace(region, key, PAIR[place]));

    const [ofR, ofMeasure] = [lines("R"), lines(measure)];
    const bands = regions.flatMap((region, place) => bandTraces(region, PAIR[place]));
    const yaxis = axisOfR(regions, first, last);
    const range = [0, 1.05 * Math.max(...ofMeasure.flatMap(({ y }) => y.slice(first, last + 1))) || 1];
    const layoutOfR = { ...timeLayout(yaxis, first, last), shapes: [LINE_AT_ONE] };
    drawChart(byId("chart-R"), [...bands, ...ofR], layoutOfR, `R over time in ${names}`);
    const layout = timeLayout({ range, ...shortTicks(range[1]) }, first, last);
    drawChart(byId("chart-measure"), ofMeasure, layout, `${label} over time in ${names}`);
    document.querySelector(".measure-name").textContent = label;

    drawTrails = drawPlane(regions, measure, period(), yaxis, `R against ${label} in ${names}`);
    followDate();
    onChosen(chosen());
  }

  function showWarnings(regions) {
    const warned = [...new Set(regions)].filter((region) => warningsOn(region, player.day).length);
    byId("compare-warnings").hidden = !warned.length;
    byId("compare-warnings").textContent = warned
      .map((region) => `${region.label}: ${warningsOn(region, player.day).join(", ").toLowerCase()}. Do not rely on its R.`)
      .join(" ");
  }

  function followDate() {
    const regions = chosen().map((index) => data.regions[index]);
    regions.forEach((region, place) =>
      fillFigures(byId("figures").children[place], { region, label: region.label }, "R", player.day));
    showWarnings(regions);
    drawTrails(player.day);
    const [first, last] = period();
    const share = (player.day - first) / (last - first || 1);
    for (const cursor of document.querySelectorAll(".cursor")) {
      cursor.hidden = share < 0 || share > 1;
      cursor.style.left = `calc(${MARGIN.l}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
    }
  }

  const byLabel = data.regions.map((region, index) => [listedName(region), index])
    .sort(([one], [other]) => one.localeCompare(other, "en", { numeric: true }));
  pickers.forEach((picker, place) => {
    picker.append(...byLabel.map(([label, index]) => new Option(label, index)));
    picker.value = data.compared[place];
  });
  byId("period").append(...periods.map(([label]) => new Option(label)));
  drawStrokes(byId("compare"), PAIR);
  byId("compare").addEventListener("change", draw);
  for (const chart of [byId("chart-R"), byId("chart-measure")]) {
    chart.addEventListener("click", (event) => {
      const [[first, last], box] = [period(), chart.getBoundingClientRect()];
      const share = (event.clientX - box.left - MARGIN.l) / (box.width - MARGIN.l - MARGIN.r);
      player.stopAt(first + Math.round(clamp(share, 0, 1) * (last - first)));
    });
  }
  PAIR.forEach(({ color }, place) => (byId("figures").children[place].style.borderTopColor = color));
  const { l, r, t, b } = PLANE_MARGIN;
  byId("trails").style.cssText = `left: ${l}px; top: ${t}px; width: calc(100% - ${l + r}px); height: calc(100% - ${t + b}px)`;
  PAIR.forEach(({ color }, place) => byId("trails").children[place].setAttribute("stroke", color));

  return {
    draw,
    followDate,
    /** Clicks on the map replace the two regions in turn. */
    choose(index) {
      const place = chosen().includes(index) ? chosen().indexOf(index) : nextPicker;
      pickers[place].value = index;
      nextPicker = 1 - place;
      draw();
    },
    setMeasure(measure) {
      document.querySelector(`[name=measure][value=${measure}]`).checked = true;
      draw();
    },
  };
}
