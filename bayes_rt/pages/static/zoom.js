// Zooming the map by its buttons, and dragging it once it is zoomed.

const MOST_ZOOM = 16;
const DRAG_PIXELS = 4;

/** `interest` gives the point to zoom in on from the whole map. */
function createZoom(interest) {
  const { width, height } = map.viewBox.baseVal;
  let [factor, centre] = [1, [width / 2, height / 2]];
  let [grip, dragged] = [null, false];
  const unitsPerPixel = () => 1 / map.getScreenCTM().a;

  function show() {
    const size = [width / factor, height / factor];
    centre = [width, height].map((full, axis) => clamp(centre[axis], size[axis] / 2, full - size[axis] / 2));
    map.setAttribute("viewBox", [centre[0] - size[0] / 2, centre[1] - size[1] / 2, ...size].join(" "));
    map.classList.toggle("zoomed", factor > 1);
    byId("zoom-in").ariaDisabled = factor === MOST_ZOOM;
    byId("zoom-out").ariaDisabled = factor === 1;
    // The hatching keeps its size on the screen.
    byId("no-data").setAttribute("patternTransform", `rotate(45) scale(${unitsPerPixel()})`);
  }

  function zoomBy(ratio) {
    if (factor === 1) centre = interest() ?? centre;
    factor = clamp(factor * ratio, 1, MOST_ZOOM);
    show();
  }

  byId("zoom-in").addEventListener("click", () => zoomBy(2));
  byId("zoom-out").addEventListener("click", () => zoomBy(1 / 2));
  map.addEventListener("pointerdown", (event) => {
    dragged = false;
    grip = factor > 1 ? { x: event.clientX, y: event.clientY, centre } : null;
  });
  addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return void (grip = null);
    const moved = [event.clientX - grip.x, event.clientY - grip.y];
    dragged ||= Math.hypot(...moved) > DRAG_PIXELS;
    if (!dragged) return;
    centre = grip.centre.map((start, axis) => start - moved[axis] * unitsPerPixel());
    show();
  });
  new ResizeObserver(show).observe(map.parentElement);
  show();

  return {
    wasDragged: () => dragged,
    reveal(point) {
      const out = [width, height].some((full, axis) => Math.abs(point[axis] - centre[axis]) > (0.45 * full) / factor);
      if (out) centre = point;
      show();
    },
  };
}
