// The page's data, which rendering.py packed, and how its dates and numbers are written.
// A day is an index from the first day. null is "no data".

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const DAY_MS = 86_400_000;
const LAST_DAY = data.days - 1;
const FIRST_MS = Date.parse(data.firstDay);
const dateOf = (day) => new Date(FIRST_MS + day * DAY_MS);
const dayOf = (year, month, date) => (Date.UTC(year, month, date) - FIRST_MS) / DAY_MS;
const DATES = Array.from({ length: data.days }, (_, day) => dateOf(day).toISOString().slice(0, 10));
const dateFormat = (parts) => new Intl.DateTimeFormat("en-GB", { ...parts, timeZone: "UTC" });
const LONG_DATE = dateFormat({ day: "numeric", month: "long", year: "numeric" });
const longDate = (day) => LONG_DATE.format(dateOf(day));

/** R or an end of its interval, or else "cases" or "deaths" a day or a week, per head if the page can. */
function valueOf(region, key, day) {
  const packed = region?.[key]?.[day] ?? null;
  if (packed === null) return null;
  const measure = data.measures[key];
  if (!measure) return (packed + 0.5) / 1000;
  const count = (packed / 7) * measure.days;
  if (!measure.per) return count;
  return region.population ? (count * measure.per) / region.population : null;
}

/** The warnings that concern a region's R on that day. */
const warningsOn = (region, day) =>
  Object.entries(region?.warnings ?? {}).filter(([, first]) => day >= first).map(([text]) => text);

const plainLetters = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
const namesOf = (region) => [region.label, ...region.otherNames].map(plainLetters);

const seriesOf = (region, key) => DATES.map((_, day) => valueOf(region, key, day));

const NO_DATA = "no data";
const WHOLE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
const whole = (value) => (value === null ? NO_DATA : WHOLE.format(value).replace("-", "−"));
const twoPlaces = (value) => (value === null ? NO_DATA : value.toFixed(2));

/** A rate, with fewer decimals as it grows. One above 0 never reads as 0. */
function figure(value) {
  if (!value || value >= 100) return whole(value);
  return value < 0.005 ? "<0.01" : value.toFixed(value >= 10 ? 1 : 2);
}

function textOfR(region, day) {
  const [R, lower, upper] = ["R", "lower", "upper"].map((key) => valueOf(region, key, day));
  return twoPlaces(R) + (lower === null ? "" : ` (${twoPlaces(lower)}–${twoPlaces(upper)})`);
}

/** R, cases or deaths in words. A figure that is not as it was reported says so. */
function textOf(region, key, day) {
  if (key === "R") return textOfR(region, day);
  const value = valueOf(region, key, day);
  return figure(value) + (value !== null && region[`${key}Adjusted`].includes(day) ? " (adjusted)" : "");
}
