// The model's picture: its buttons, its legends, and the mouse, touch and keys that move it.

const BAR_MARGIN = 110, MOST_PIXELS = 3e6, SETTLE_MILLISECONDS = 160, SLOW_MILLISECONDS = 50,
      RADIANS_PER_PIXEL = 0.008;

const ARROW_STEPS = {
  ArrowLeft: [-20, 0],
  ArrowRight: [20, 0],
  ArrowUp: [0, -20],
  ArrowDown: [0, 20]
};

function unpackShape(scene) {
  const {marks} = scene;
  return {
    places: unpack(scene.places),
    net: unpack(scene.net.places),
    points: unpack(marks.places),
    rejected: unpack(marks.rejected, Uint8Array),
    shares: unpack(marks.shares),
    deviationBar: {
      title: withUnits(marks.nearest ? "Distance" : "Error"),
      limit: marks.limit,
      largest: marks.largest,
      low: marks.sided ? -1 : 0
    },
  };
}

// `low` is the share of `limit` at the bottom; `gaps` adds the key for parts with no points.
function drawColourBar({title, limit, largest, low = -1, gaps}, width, height) {
  const x = width - BAR_MARGIN + 18, length = Math.min(300, height - 144);
  const top = (height - length) / 2, bottom = top + length, words = title.split(" ");
  const lines = (y, texts) => texts.map((text, k) => label(x, y + 14 * k, text, "start"));
  const stop = (rgb, k) =>
      svg("stop", {offset: k / (report.ramp.length - 1), "stop-color": css(rgb)});
  const tick = (down) =>
      label(x + 22, top + down * length, showNumber((1 - down * (1 - low)) * limit, 3), "start");
  const nodes = [
    svg("linearGradient", {id: "ramp", x2: 0, y1: 2 / (1 - low), y2: 0}, report.ramp.map(stop)),
    svg("rect", {x: x - 10, width: BAR_MARGIN, height, fill: "#fff", opacity: 0.85}),
    svg("rect", {x, y: top, width: 16, height: length, fill: "url(#ramp)", stroke: RULE}),
    ...[0, 0.25, 0.5, 0.75, 1].map(tick),
    ...lines(top - 6 - 14 * words.length, words),
  ];
  if (largest !== undefined) nodes.push(...lines(bottom + 22, ["largest", showNumber(largest, 3)]));
  if (gaps) {
    nodes.push(svg("circle", {cx: x + 6, cy: bottom + 60, r: 6, fill: css(NO_DATA_RGB)}));
    nodes.push(label(x + 18, bottom + 60, "no points", "start"));
  }
  return svg("g", {id: "colour-bar"}, nodes);
}

function drawCertaintyKey(entries, width, height) {
  const x = width - BAR_MARGIN + 8, top = height / 2 - 110;
  const lines = (left, y, texts) => texts.map((text, k) => label(left, y + 14 * k, text, "start"));
  return svg("g", {id: "certainty-key"}, [
    svg("rect", {x: x - 8, width: BAR_MARGIN, height, fill: "#fff", opacity: 0.85}),
    ...lines(x, top, ["Distance to the", "nearest point,", "in knot cells"]),
    ...entries.flatMap(({rgb, words, range}, k) => [
      svg("circle", {cx: x + 6, cy: top + 60 + 54 * k, r: 6, fill: css(rgb)}),
      ...lines(x + 18, top + 60 + 54 * k, [...words, range]),
    ]),
  ]);
}

// The directions of the user's x, y and z.
function drawTriad(camera, x, y) {
  return ["#ce483e", "#3e9654", "#3468c8"].flatMap((colour, c) => {
    const axis = camera.pose.map.map((row) => row[c]), length = Math.hypot(...axis);
    const right = dot(camera.axes[0], axis) / length, up = dot(camera.axes[1], axis) / length;
    const reach = 28 + 9 / Math.max(Math.hypot(right, up), 0.1);
    return [
      stroke(`M${x} ${y}l${at(28 * right, -28 * up)}`, colour, 2),
      label(x + reach * right, y - reach * up, "xyz"[c])
    ];
  });
}

// A plane curve's axis for the user's coordinate k, between two pixels.
function planeAxis(camera, k, from, to) {
  const {centre, map} = camera.pose;
  const value = (pixel) => centre[k] +
      (camera.pivot[k] + ((pixel - camera.origin[k]) * (k ? -1 : 1)) / camera.scale) / map[k][k];
  return makeAxis(withUnits("xy"[k]), value(from), value(to));
}

function describeScene({pose, net, marks}, shape) {
  const longest = Math.max(...pose.size);
  const sizes = pose.size.map((size) => showNumber(size > 1e-12 * longest ? size : 0, 3));
  const height = pose.plane ? "y" : "Height", change = pose.stretch > 1 ? "exaggerated" : "scaled";
  const drawn = (part, all, noun) =>
      part < all && `${showCount(part)} of ${plural(all, noun)} are drawn.`;
  return sentences(
      !pose.plane && `Size ${sizes.join(" × ")}${report.units ? ` ${report.units}` : ""}.`,
      pose.stretch !== 1 && `${height} is ${change} × ${showNumber(pose.stretch)}.`,
      marks.sampled && drawn(shape.rejected.length, marks.rows, "point"),
      !net.borders &&
          drawn(net.shown[0] * net.shown[1], net.size[0] * net.size[1], "control point"),
      shape.rejected.includes(1) && "Magenta points were left out of the fit.",
  );
}

class Viewer {
  constructor(scene, shape) {
    this.plane = scene.pose.plane;
    this.painter = new (scene.comb ? CurvePainter : SurfacePainter)(scene, shape);
    this.view = this.painter.views[0];
    this.camera = new Camera(scene.pose, this.painter.framed);
    this.stage = byId("stage");
    this.pointers = new Map();
    this.movingDensity = 1;
    byId("viewer").hidden = false;
    byId("caption").textContent = describeScene(scene, shape);
    byId("hint").textContent =
        `Drag to ${this.plane ? "move" : "turn, shift-drag to move"}, scroll to zoom.`;
    this.addControls();
    this.listen();
    this.draw(false);
  }

  addControls() {
    const {views, layers} = this.painter;
    const choose = (view) => {
      this.view = view;
      buttons.forEach((node, k) => node.setAttribute("aria-pressed", views[k] === view));
      this.draw(false);
    };
    const buttons =
        views.map((view, k) => button(view.name, () => choose(view), {"aria-pressed": k === 0}));
    if (buttons.length > 1) byId("views").append(...buttons);
    for (const name of Object.keys(layers)) {
      const box = html("input", {type: "checkbox", autocomplete: "off"});
      box.checked = layers[name];
      box.addEventListener("change", () => {
        layers[name] = box.checked;
        this.draw(false);
      });
      byId("layers").append(html("label", {}, box, ` ${name}`));
    }
    byId("moves").append(
        button("−", () => this.zoom(1 / 1.5), {"aria-label": "Zoom out"}),
        button("+", () => this.zoom(1.5), {"aria-label": "Zoom in"}),
        button("Reset", () => this.reset()),
    );
  }

  listen() {
    const {stage, pointers} = this;
    const on = (name, handler) => stage.addEventListener(name, handler, {passive: false});
    on("pointerdown", (event) => {
      stage.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, this.placeOf(event));
    });
    on("pointermove", (event) => pointers.has(event.pointerId) && this.follow(event));
    on("lostpointercapture", (event) => pointers.delete(event.pointerId));
    on("contextmenu", (event) => event.preventDefault());
    on("dblclick", () => this.reset());
    on("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.placeOf(event));
    });
    on("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.size !== this.measure() && this.redraw()).observe(stage);
  }

  measure() {
    return `${this.stage.clientWidth} ${this.stage.clientHeight}`;
  }

  placeOf(event) {
    const {left, top} = this.stage.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  follow(event) {
    const from = this.pointers.get(event.pointerId), to = this.placeOf(event);
    const other = [...this.pointers.values()].find((place) => place !== from);
    const apart = (place) => Math.hypot(place[0] - other[0], place[1] - other[1]) + 1;
    this.pointers.set(event.pointerId, to);
    if (other)
      this.zoom(apart(to) / apart(from), other);
    else
      this.drag(to[0] - from[0], to[1] - from[1], event.shiftKey || event.buttons > 1);
  }

  press(event) {
    const arrow = ARROW_STEPS[event.key];
    const factor = {"+": 1.25, "=": 1.25, "-": 0.8}[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || factor)) return;
    event.preventDefault();
    if (arrow)
      this.drag(...arrow, event.shiftKey);
    else
      this.zoom(factor);
  }

  drag(right, down, panning) {
    if (panning || this.plane)
      this.camera.pan(right, down);
    else
      this.camera.turn(right * RADIANS_PER_PIXEL, down * RADIANS_PER_PIXEL);
    this.redraw();
  }

  zoom(factor, place) {
    this.camera.zoomBy(factor, this.painter.mostZoom, place);
    this.redraw();
  }

  reset() {
    this.camera.reset();
    this.redraw();
  }

  // Draws coarsely at the next frame, and finely once the movement has stopped.
  redraw() {
    this.stage.setAttribute("aria-busy", true);
    clearTimeout(this.settling);
    this.frame ||= requestAnimationFrame(() => {
      const started = performance.now();
      this.frame = 0;
      this.draw(true);
      if (performance.now() - started > SLOW_MILLISECONDS)
        this.movingDensity = Math.max(0.9 * this.movingDensity, 0.5);
      this.settling = setTimeout(() => this.draw(false), SETTLE_MILLISECONDS);
    });
  }

  draw(moving) {
    const {camera, view, plane} = this, width = this.stage.clientWidth,
                         height = this.stage.clientHeight;
    const right = width - (view.bar || view.key ? BAR_MARGIN : plane ? 24 : 0);
    const box = plane ? {left: 96, top: 8, right, bottom: height - 44}
                      : {left: 0, top: 0, right, bottom: height};
    const density =
        moving ? this.movingDensity : Math.min(2, Math.sqrt(MOST_PIXELS / (width * height)));
    this.size = this.measure();
    if (box.right <= box.left) return;
    camera.frame(box);
    const nodes = [
      plane &&
          drawAxes(
              box, planeAxis(camera, 0, box.left, box.right),
              planeAxis(camera, 1, box.bottom, box.top))
              .nodes,
      this.painter.paint({camera, view, box, width, height, density}),
      !plane && drawTriad(camera, 46, height - 46),
      view.bar && drawColourBar(view.bar, width, height),
      view.key && drawCertaintyKey(view.key, width, height),
    ];
    byId("overlay").replaceChildren(...nodes.flat().filter(Boolean));
    this.stage.setAttribute("aria-busy", moving);
  }
}
