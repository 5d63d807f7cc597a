// Draws the mesh of postprocess/solid.py on a plain canvas, far faces first, so it needs no network or WebGL.
(function (figure) {
  "use strict";
  const data = JSON.parse(figure.querySelector("script[type='application/json']").textContent);
  const canvas = figure.querySelector("canvas"), pen = canvas.getContext("2d");
  const control = (name) => figure.querySelector(`[name=${name}]`);
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const { points, quads, slices, along } = data;
  const AT_REST = 1, SLIDING = 2, NONE = 255, BAR = 90;
  const state = bytes(data.state), moved = new Int8Array(bytes(data.moved).buffer);
  const fields = data.fields.map((each) => ({ ...each, values: bytes(each.values), colours: bytes(each.colours) }));
  const size = [0, 1].map((i) => points.reduce((most, point) => Math.max(most, point[i]), 0));
  const places = data.places && new Float32Array(bytes(data.places).buffer);
  const extent = data.extent ?? [size[0], slices * along, size[1]];
  const middles = quads.map((quad) => quad.reduce((sum, i) => sum + points[i][0], 0) / 4);
  const owners = new Map();
  quads.forEach((quad, element) => quad.forEach((a, i) => owners.set(`${a} ${quad[(i + 1) % 4]}`, element)));
  const beside = quads.map((quad) => quad.map((a, i) => owners.get(`${quad[(i + 1) % 4]} ${a}`) ?? -1));
  const home = () => ({ turn: data.turn ?? -1.0 * data.facing, tilt: 0.5, zoom: 1 });
  let view = home(), faces = [];

  function build() {
    const part = control("part").value, first = +control("along").value, share = control("across").value / 100;
    const step = part === "whole" ? data.step * control("movement").value : 0;
    const kept = middles.map((x) => (data.facing > 0 ? x / size[0] : 1 - x / size[0]) <= share);
    const wanted = part === "whole" ? AT_REST | SLIDING : part === "slide" ? SLIDING : AT_REST;
    const shown = (element, k) => element >= 0 && k >= first && k < slices && kept[element] && state[element * slices + k] & wanted;
    const place = (corner, k) => {
      const at = 3 * (corner * (slices + 1) + k), [x, z] = points[corner];
      const here = places ? places.subarray(at, at + 3) : [x, k * along, z];
      return [here[0] + step * moved[at], here[1] + step * moved[at + 2], here[2] + step * moved[at + 1]];
    };
    faces = [];
    quads.forEach((quad, element) => {
      for (let k = first; k < slices; k++) {
        if (!shown(element, k)) continue;
        const add = (corners) => faces.push({ cell: element * slices + k, corners });
        if (!shown(element, k - 1)) add(quad.map((corner) => place(corner, k)));
        if (!shown(element, k + 1)) add(quad.map((corner) => place(corner, k + 1)).reverse());
        quad.forEach((a, i) => {
          const b = quad[(i + 1) % 4];
          if (!shown(beside[element][i], k)) add([place(a, k), place(a, k + 1), place(b, k + 1), place(b, k)]);
        });
      }
    });
    const cut = data.origin[0] + size[0] * (data.facing > 0 ? share : 1 - share);
    control("y").value = `${+(first * along).toFixed(1)} ${data.unit}`;
    control("x").value = `${+cut.toFixed(1)} ${data.unit}`;
    figure.dataset.faces = faces.length;
    draw();
  }

  // To the right, upward, and toward the eye.
  function seen([x, y, z]) {
    const [u, v, w] = [x - extent[0] / 2, y - extent[1] / 2, z - extent[2] / 2];
    const right = u * Math.cos(view.turn) - v * Math.sin(view.turn), away = u * Math.sin(view.turn) + v * Math.cos(view.turn);
    return [right, w * Math.cos(view.tilt) + away * Math.sin(view.tilt), w * Math.sin(view.tilt) - away * Math.cos(view.tilt)];
  }

  function colour(field, level, light) {
    const own = level === NONE ? [170, 170, 170] : field.colours.subarray(3 * level, 3 * level + 3);
    return `rgb(${Array.from(own, (part) => Math.round(part * light))})`;
  }

  function trace(corners) {
    pen.beginPath();
    corners.forEach(([x, y]) => pen.lineTo(x, y));
    pen.closePath();
  }

  function drawScale(field) {
    const left = canvas.width / 2 - NONE, top = canvas.height - 34;
    pen.fillStyle = "white";
    pen.fillRect(0, canvas.height - BAR + 14, canvas.width, BAR);
    for (let level = 0; level < NONE; level++) {
      pen.fillStyle = colour(field, level, 1);
      pen.fillRect(left + 2 * level, top, 2, 24);
    }
    pen.fillStyle = "#1c2430";
    pen.fillText(field.label, canvas.width / 2, top - 12);
    field.range.forEach((text, i) => pen.fillText(text, left - 44 + i * (2 * NONE + 88), top + 21));
  }

  function drawAxes() {
    const from = seen([0, 0, 0]);
    pen.strokeStyle = pen.fillStyle = "#556070";
    ["x", "y", "z"].forEach((name, axis) => {
      const [right, up] = seen([0, 1, 2].map((i) => +(i === axis))).map((part, i) => part - from[i]);
      trace([[90, 100], [90 + 55 * right, 100 - 55 * up]]);
      pen.stroke();
      pen.fillText(name, 90 + 72 * right, 108 - 72 * up);
    });
  }

  function draw() {
    const field = fields[control("field").value], tall = canvas.height - BAR;
    const box = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => seen(extent.map((length, axis) => length * ((i >> axis) & 1))));
    const reach = (axis) => Math.max(...box.map((corner) => corner[axis]));
    const scale = 0.48 * view.zoom * Math.min(canvas.width / reach(0), tall / reach(1)), visible = [];
    for (const face of faces) {
      const corners = face.corners.map(seen), [p, q] = [0, 1].map((i) => corners[i + 2].map((part, axis) => part - corners[i][axis]));
      const normal = [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]];
      if (normal[2] <= 0) continue;
      const light = 0.76 + (0.24 * (-0.35 * normal[0] + 0.75 * normal[1] + 0.56 * normal[2])) / Math.hypot(...normal);
      visible.push({ corners, light, cell: face.cell, depth: corners[0][2] + corners[1][2] + corners[2][2] + corners[3][2] });
    }
    pen.clearRect(0, 0, canvas.width, canvas.height);
    Object.assign(pen, { font: "26px system-ui, sans-serif", textAlign: "center", lineJoin: "round", lineWidth: 1.2 });
    for (const face of visible.sort((a, b) => a.depth - b.depth)) {
      pen.fillStyle = colour(field, field.values[face.cell], face.light);
      pen.strokeStyle = colour(field, field.values[face.cell], face.light * 0.88);
      trace(face.corners.map(([right, up]) => [canvas.width / 2 + scale * right, tall / 2 - scale * up]));
      pen.fill();
      pen.stroke();
    }
    drawScale(field);
    drawAxes();
  }

  function turn(across, down) {
    view.turn += across;
    view.tilt = Math.max(-1.5, Math.min(Math.PI / 2, view.tilt + down));
    draw();
  }

  let last = null;
  canvas.addEventListener("pointerdown", (event) => (last = event));
  window.addEventListener("pointerup", () => (last = null));
  window.addEventListener("pointermove", (event) => {
    if (!last) return;
    turn((event.clientX - last.clientX) / 150, (event.clientY - last.clientY) / 150);
    last = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
    if (!by) return;
    event.preventDefault();
    turn(...by);
  });
  const form = figure.querySelector("form");
  form.addEventListener("input", () => {
    view.zoom = +control("zoom").value;
    build();
  });
  control("home").addEventListener("click", () => {
    form.reset();
    view = home();
    build();
  });
  build();
})(document.currentScript.parentElement);
