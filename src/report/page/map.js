// One survey on a canvas. A position goes from cells to ground metres (north up) to pixels.

class SurveyMap {
  // `drawRows` draws over the hillshade, given the pen, the rows in view and the selected one.
  constructor(canvas, hasAreas, drawRows, onPick) {
    Object.assign(this, { canvas, hasAreas, drawRows, onPick, centre: [0, 0], scale: 1 });
    this.listen();
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  show(survey) {
    this.survey = survey;
    const { col_step, row_step } = survey.grid;
    const onGround = ([x, y], size) => [x, -y].map((v) => (v * size) / Math.hypot(x, y));
    this.steps = [onGround(col_step, survey.cellSize[0]), onGround(row_step, survey.cellSize[1])];
    this.image = new Image();
    this.image.onload = () => this.redraw();
    if (survey.relief) this.image.src = `data:image/png;base64,${survey.relief.png}`;
    this.fit();
  }

  ground(col, row) {
    const [across, down] = this.steps;
    return [col * across[0] + row * down[0], col * across[1] + row * down[1]];
  }

  pixel(col, row) {
    const [x, y] = this.ground(col, row);
    return [(x - this.centre[0]) * this.scale + this.size[0] / 2, (y - this.centre[1]) * this.scale + this.size[1] / 2];
  }

  // Shows the cells between two corners, on a share of the canvas.
  frame([left, top, right, bottom], share, [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight]) {
    const corners = [[left, top], [right, top], [left, bottom], [right, bottom]].map((cell) => this.ground(...cell));
    const span = (axis) => Math.max(...corners.map((c) => c[axis])) - Math.min(...corners.map((c) => c[axis]));
    this.centre = this.ground((left + right) / 2, (top + bottom) / 2);
    this.scale = share * Math.min(width / span(0), height / span(1));
    this.redraw();
  }

  // Brings a cell into view, at the same scale.
  reveal(col, row) {
    if (this.pixel(col, row).some((v, axis) => v < 20 || v > this.size[axis] - 20)) this.centre = this.ground(col, row);
    this.redraw();
  }

  // Or as much of it as the report is about.
  wholeSurvey() {
    return this.survey.extent ?? [-0.5, -0.5, this.survey.grid.cols - 0.5, this.survey.grid.rows - 0.5];
  }

  // The whole survey on a new canvas of this size, with nothing selected.
  printed(size) {
    const { centre, scale, selected } = this;
    this.frame(this.wholeSurvey(), 0.95, size);
    const canvas = element("canvas", {});
    Object.assign(this, { size, selected: undefined }).drawOn(canvas, 3);
    Object.assign(this, { centre, scale, selected }).redraw();
    return canvas;
  }

  fit() {
    if (!this.survey) return;
    this.frame(this.wholeSurvey(), 0.95);
    this.fitScale = this.scale;
  }

  // Keeps the ground under `at`, in pixels from the middle, where it is.
  zoom(factor, at = [0, 0]) {
    const scale = Math.min(Math.max(this.scale * factor, this.fitScale / 4), 400 / this.survey.cellSize[0]);
    this.centre = this.centre.map((v, axis) => v + at[axis] / this.scale - at[axis] / scale);
    this.scale = scale;
    this.redraw();
  }

  pan(by) {
    this.centre = this.centre.map((v, axis) => v - by[axis] / this.scale);
    this.redraw();
  }

  listen() {
    const { canvas } = this;
    // Where each finger is, and how far they have moved since the first came down.
    const pointers = new Map();
    let travelled = 0;
    const middle = () => [0, 1].map((axis) => [...pointers.values()].reduce((sum, at) => sum + at[axis], 0) / pointers.size);
    const spread = () => [...pointers.values()].reduce((sum, at) => sum + Math.hypot(...middle().map((v, axis) => v - at[axis])), 0);
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    };
    canvas.onpointermove = (event) => {
      if (!pointers.has(event.pointerId) || !this.survey) return;
      const [from, before] = [middle(), spread()];
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      const by = middle().map((v, axis) => v - from[axis]);
      travelled += Math.hypot(...by);
      this.pan(by);
      if (before > 0) this.zoom(spread() / before, middle().map((v, axis) => v - this.size[axis] / 2));
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      if (event.type === "pointerup" && pointers.has(event.pointerId) && travelled < 4 && this.survey) this.pick(pointers.get(event.pointerId));
      pointers.delete(event.pointerId);
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 400), [event.offsetX - this.size[0] / 2, event.offsetY - this.size[1] / 2]);
    };
    canvas.onkeydown = (event) => {
      const by = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
      if (by) this.pan(by);
      if (factor) this.zoom(factor);
    };
  }

  // In pixels, from a point to a tower or to the nearest point of a line.
  distanceTo(entry, [x, y]) {
    const [startX, startY] = entry.isLine ? this.pixel(...entry.corners.slice(0, 2)) : this.pixel(entry.col, entry.row);
    const [runX, runY] = entry.isLine ? this.pixel(...entry.corners.slice(2)).map((v, axis) => v - [startX, startY][axis]) : [0, 0];
    const share = Math.min(1, Math.max(0, ((x - startX) * runX + (y - startY) * runY) / (runX ** 2 + runY ** 2) || 0));
    return Math.hypot(startX + share * runX - x, startY + share * runY - y);
  }

  // A tower, a target or a link under the pointer, or else the tile that it is in.
  pick([x, y]) {
    let [nearest, least] = [undefined, 10];
    for (const entry of this.survey.rows.concat(this.survey.targets ?? [])) {
      // Towers are drawn over targets.
      const distance = this.distanceTo(entry, [x, y]) + (entry.isTarget && nearest && !nearest.isTarget ? Infinity : 0);
      if (distance < least) [nearest, least] = [entry, distance];
    }
    const { x: col, y: row } = this.cellsToPixels().inverse().transformPoint({ x, y });
    const holds = ({ corners: [left, top, right, bottom] }) => left <= col && col <= right && top <= row && row <= bottom;
    this.onPick(nearest ?? (this.hasAreas ? this.survey.rows.find(holds) : undefined));
  }

  cellsToPixels() {
    return new DOMMatrix([...this.steps.flat().map((v) => v * this.scale), ...this.pixel(0, 0)]);
  }

  redraw() {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.pending ??= requestAnimationFrame(() => {
      this.pending = undefined;
      if (this.survey) this.drawOn(this.canvas, devicePixelRatio);
    });
  }

  drawOn(canvas, sharpness) {
    const { survey } = this;
    [canvas.width, canvas.height] = this.size.map((v) => Math.round(v * sharpness));
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    if (survey.relief) this.drawImage(pen, this.image, survey.relief.corner, survey.relief.pixel);
    this.drawRows(pen, this.visibleRows(), this.selected?.survey === survey ? this.selected : undefined);
    this.drawScaleBar(pen);
    this.drawNorth(pen);
  }

  // From the cell `corner` on, with each pixel spanning so many columns and rows.
  drawImage(pen, image, corner, pixel) {
    if (image.naturalWidth === 0) return;
    pen.save();
    pen.setTransform(pen.getTransform().multiply(this.cellsToPixels()));
    pen.drawImage(image, corner[0] - 0.5, corner[1] - 0.5, image.width * pixel[0], image.height * pixel[1]);
    pen.restore();
  }

  visibleRows() {
    const inverse = this.cellsToPixels().inverse();
    const [width, height] = this.size;
    const seen = [[0, 0], [width, 0], [0, height], [width, height]].map(([x, y]) => inverse.transformPoint({ x, y }));
    const [cols, rows] = [seen.map((point) => point.x), seen.map((point) => point.y)];
    const [left, right, top, bottom] = [Math.min(...cols), Math.max(...cols), Math.min(...rows), Math.max(...rows)];
    return this.survey.rows.filter(({ corners: [a, b, c, d] }) =>
      Math.max(a, c) >= left && Math.min(a, c) <= right && Math.max(b, d) >= top && Math.min(b, d) <= bottom);
  }

  drawScaleBar(pen) {
    const longest = 140 / this.scale;
    const power = 10 ** Math.floor(Math.log10(longest));
    const length = Number(([5, 2, 1].find((factor) => factor * power <= longest) * power).toPrecision(1));
    const [right, bottom, width] = [this.size[0] - 18, this.size[1] - 18, length * this.scale];
    pen.fillStyle = "#fffffff0";
    pen.fillRect(right - width - 8, bottom - 22, width + 16, 30);
    Object.assign(pen, { fillStyle: "#1d2330", font: "12px system-ui, sans-serif", textAlign: "center" });
    pen.fillRect(right - width, bottom - 2, width, 3);
    pen.fillText(length >= 1000 ? `${length / 1000} km` : `${length} m`, right - width / 2, bottom - 7);
  }

  drawNorth(pen) {
    pen.fillStyle = "#fffffff0";
    pen.fillRect(this.size[0] - 84, 10, 74, 22);
    pen.fillStyle = "#1d2330";
    pen.fillText("↑ grid north", this.size[0] - 47, 25, 68);
  }
}

