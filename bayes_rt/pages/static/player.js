// The date: its slider, the steps, and playing.

/** The day one step on. Months aim at the date `anchor`, so that 31 January leads to 31 March. */
function stepFrom(day, step, direction, anchor) {
  if (step !== "month") return day + direction * (step === "week" ? 7 : 1);
  const [year, month] = [dateOf(day).getUTCFullYear(), dateOf(day).getUTCMonth() + direction];
  return Math.min(dayOf(year, month, anchor), dayOf(year, month + 1, 0));
}

/** Behind the slider: the cases of all regions, on a square-root scale so that early waves show. */
function drawWaves() {
  const parts = data.regions.filter((region) => !region.isTotal);
  const totals = DATES.map((_, day) => parts.reduce((sum, { cases }) => sum + (cases?.[day] ?? 0), 0));
  const highest = Math.max(...totals, 1);
  const points = totals.map((total, day) => `${day / (LAST_DAY || 1)} ${1 - Math.sqrt(total / highest)}`);
  byId("waves").firstChild.setAttribute("d", `M0 1L${points.join("L")}L1 1z`);
}

function drawTicks() {
  const every = [1, 2, 3, 6, 12, 24, 60].find((months) => data.days / (30.5 * months) <= 6) ?? 120;
  const shortMonth = dateFormat({ month: "short" });
  for (let day = 0; day < 0.95 * LAST_DAY; day++) {
    const date = dateOf(day);
    const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
    if (date.getUTCDate() === 1 && (12 * year + month) % every === 0) {
      const tick = element("span", {}, month ? shortMonth.format(date) : year);
      tick.style.left = `${(100 * day) / LAST_DAY}%`;
      byId("ticks").append(tick);
    }
  }
}

/** `onChange` is called whenever the day changes, and `onRest` when it has come to rest. */
function createPlayer(onChange, onRest) {
  const slider = byId("slider");
  const player = { day: 0, goTo, stopAt };
  let [playing, anchor, frame, due] = [false, 1, 0, 0];

  function show(day) {
    slider.value = player.day = clamp(day, 0, LAST_DAY);
    byId("date").textContent = slider.ariaValueText = longDate(player.day);
    byId("date").dateTime = DATES[player.day];
    if (document.activeElement !== byId("go-to")) byId("go-to").value = DATES[player.day];
    onChange();
  }

  function goTo(day) {
    anchor = dateOf(day).getUTCDate();
    show(day);
  }

  function advance(direction) {
    const day = stepFrom(player.day, byId("step").value, direction, anchor);
    if (byId("step").value === "month" && day >= 0 && day <= LAST_DAY) show(day);
    else goTo(clamp(day, 0, LAST_DAY));
  }

  function tick(now) {
    if (now >= due) {
      // Keep to the beat, but do not race to catch up after a stall.
      const interval = 1000 / byId("speed").value;
      due = (now - due < interval ? due : now) + interval;
      advance(1);
    }
    if (player.day === LAST_DAY) setPlaying(false);
    else frame = requestAnimationFrame(tick);
  }

  function setPlaying(wanted) {
    cancelAnimationFrame(frame);
    playing = wanted;
    byId("play").ariaLabel = playing ? "Pause" : "Play";
    byId("readout").ariaLive = playing ? "off" : "polite";
    if (!playing) return onRest();
    // The page opens at or near the end, where Play means from the beginning.
    if (player.day === LAST_DAY || (player.day === data.openingDay && LAST_DAY - player.day <= 28)) goTo(0);
    due = performance.now() + 1000 / byId("speed").value;
    frame = requestAnimationFrame(tick);
  }

  function stopAt(day) {
    goTo(day);
    setPlaying(false);
  }

  function stepOnce(direction) {
    advance(direction);
    setPlaying(false);
  }

  for (const held of ["pointerdown", "change"]) slider.addEventListener(held, () => setPlaying(false));
  slider.addEventListener("input", () => goTo(slider.valueAsNumber));
  byId("go-to").addEventListener("change", ({ target }) => DATES.includes(target.value) && stopAt(DATES.indexOf(target.value)));
  byId("go-to").addEventListener("blur", ({ target }) => (target.value = DATES[player.day]));
  byId("play").addEventListener("click", () => setPlaying(!playing));
  byId("back").addEventListener("click", () => stepOnce(-1));
  byId("forward").addEventListener("click", () => stepOnce(1));
  drawWaves();
  drawTicks();
  return player;
}
