// Draws a surface into a 2-D canvas, so that it looks the same with no WebGL and no GPU.
// Triangles are first sorted out by depth; then each pixel is shaded once, as in draw_surface.c.

const FRONT_RGB = [150, 178, 212], BACK_RGB = [222, 170, 112], NO_DATA_RGB = [168, 170, 174];
// By the distance to the nearest point, in knot cells.
const CERTAINTIES = [
  {below: 1, rgb: [110, 170, 214], words: ["Well", "determined"], range: "under 1 cell"},
  {below: 2, rgb: [240, 220, 130], words: ["Bridged"], range: "1 to 2 cells"},
  {below: Infinity, rgb: [214, 96, 62], words: ["A guess"], range: "over 2 cells"},
];
const EYE_DISTANCE = 6, RAMP_STEPS = 128;
const RAMP_TABLE = Float32Array.from(
    Array.from({length: 2 * RAMP_STEPS + 1}, (_, k) => rampColour(k / RAMP_STEPS - 1)).flat());

class Raster {
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.image = new ImageData(width, height);
    this.depth = new Float32Array(width * height);
    // The nearest triangle's first index, negated less 1 if it is seen clockwise.
    this.triangle = new Int32Array(width * height);
    this.shares = new Float32Array(2 * width * height);
  }

  cover(seen, triangles) {
    const {width, height, depth, triangle, shares} = this;
    depth.fill(-Infinity);
    for (let t = 0; t < triangles.length; t += 3) {
      const a = 3 * triangles[t], b = 3 * triangles[t + 1], c = 3 * triangles[t + 2];
      const ax = seen[a], ay = seen[a + 1], az = seen[a + 2];
      const bx = seen[b] - ax, by = seen[b + 1] - ay, bz = seen[b + 2] - az;
      const cx = seen[c] - ax, cy = seen[c + 1] - ay, cz = seen[c + 2] - az;
      const left = Math.max(Math.ceil(ax + Math.min(0, bx, cx)), 0) | 0;
      const right = Math.min(Math.floor(ax + Math.max(0, bx, cx)), width - 1) | 0;
      const top = Math.max(Math.ceil(ay + Math.min(0, by, cy)), 0) | 0;
      const bottom = Math.min(Math.floor(ay + Math.max(0, by, cy)), height - 1) | 0;
      const inverse = 1 / (bx * cy - by * cx), name = inverse > 0 ? -t - 1 : t;
      for (let y = top; y <= bottom; y++) {
        for (let x = left; x <= right; x++) {
          const s = ((x - ax) * cy - (y - ay) * cx) * inverse,
                r = ((y - ay) * bx - (x - ax) * by) * inverse;
          if (!(s >= -1e-7 && r >= -1e-7 && s + r <= 1 + 1e-7)) continue;
          const pixel = y * width + x, z = az + s * bz + r * cz;
          if (z <= depth[pixel]) continue;
          depth[pixel] = z;
          triangle[pixel] = name;
          shares[2 * pixel] = s;
          shares[2 * pixel + 1] = r;
        }
      }
    }
  }

  // A square dot. What lies behind the surface shows through with the opacity `hidden`.
  dot(x, y, z, size, rgb, hidden) {
    const {width, height, depth} = this, bytes = this.image.data;
    const left = Math.round(x - (size - 1) / 2), top = Math.round(y - (size - 1) / 2);
    for (let row = Math.max(top, 0); row < Math.min(top + size, height); row++) {
      for (let column = Math.max(left, 0); column < Math.min(left + size, width); column++) {
        const pixel = row * width + column, opacity = z >= depth[pixel] ? 1 : hidden;
        for (let c = 0; c < 3; c++)
          bytes[4 * pixel + c] += opacity * (rgb[c] - bytes[4 * pixel + c]);
      }
    }
  }

  line(seen, from, to, lift, size, rgb, hidden) {
    const dx = seen[to] - seen[from], dy = seen[to + 1] - seen[from + 1],
          dz = seen[to + 2] - seen[from + 2];
    const [enter, leave] = clipSegment(
        seen[from], seen[from + 1], dx, dy,
        {left: 0, top: 0, right: this.width, bottom: this.height});
    const step = 1 / Math.max(Math.abs(dx), Math.abs(dy), 1);
    for (let t = enter; t <= leave; t += step)
      this.dot(
          seen[from] + t * dx, seen[from + 1] + t * dy, seen[from + 2] + t * dz + lift, size, rgb,
          hidden);
  }
}

// The shares of a segment between which it lies in `box`; the first is larger if it misses.
function clipSegment(x, y, dx, dy, box) {
  let enter = 0, leave = 1;
  const directions = [[x, dx, box.left, box.right], [y, dy, box.top, box.bottom]];
  for (const [start, change, low, high] of directions) {
    if (change === 0 && (start < low || start > high)) return [1, 0];
    if (change === 0) continue;
    const first = (low - start) / change, second = (high - start) / change;
    enter = Math.max(enter, Math.min(first, second));
    leave = Math.min(leave, Math.max(first, second));
  }
  return [enter, leave];
}

// A shader sets `colour` from the pixel's normal, eye ray and values, in the camera's axes.

const diffuseLight = ({x, y, z}) => 0.2 + 0.86 * Math.max(-0.76 * x + 0.48 * y + 0.44 * z, 0) +
    0.12 * Math.max(0.8 * x - 0.1 * y + 0.59 * z, 0) + 0.16 * z;

function shadePlain(pixel, colour) {
  let shine = -0.36 * pixel.x + 0.6 * pixel.y + 0.714 * pixel.z;
  for (let k = 0; k < 5; k++) shine *= shine;
  const base = pixel.back ? BACK_RGB : FRONT_RGB, light = diffuseLight(pixel) * (1 - 0.4 * shine);
  for (let c = 0; c < 3; c++) colour[c] = base[c] * light + 0.4 * 255 * shine;
}

// The surface mirrors a striped tunnel whose axis runs across the picture.
function shadeZebra(pixel, colour) {
  const {x, y, z, eyeX, eyeY, eyeZ} = pixel, twice = 2 * (eyeX * x + eyeY * y + eyeZ * z);
  const angle = Math.atan2(twice * y - eyeY, twice * z - eyeZ);
  const level = 24 + 214 * clamp(0.5 + 6 * Math.sin(report.scene.stripes * angle), 0, 1);
  for (let c = 0; c < 3; c++) colour[c] = (level + 4 * c) * (0.72 + 0.28 * z);
}

function shadeValue(pixel, colour) {
  const entry = 3 * Math.round(RAMP_STEPS * (clamp(pixel.share, -1, 1) + 1));
  const light = 0.62 + 0.36 * diffuseLight(pixel);
  for (let c = 0; c < 3; c++)
    colour[c] = light * (NO_DATA_RGB[c] + pixel.cover * (RAMP_TABLE[entry + c] - NO_DATA_RGB[c]));
}

function shadeCertainty(pixel, colour) {
  let k = 0;
  while (pixel.share >= CERTAINTIES[k].below) k++;
  const light = 0.5 + 0.48 * diffuseLight(pixel);
  for (let c = 0; c < 3; c++) colour[c] = light * CERTAINTIES[k].rgb[c];
}

class SurfacePainter {
  mostZoom = 60;

  constructor(scene, shape) {
    this.scene = scene;
    this.layers = scene.net.borders ? {"Patch borders": true} : {"Control net": false};
    this.shape = shape;
    this.normals = unpack(scene.normals);
    this.triangles = unpack(scene.triangles, Int32Array);
    this.framed = [shape.places];
    if (shape.points) this.layers.Points = false;
    const curvature = (name, {limit, shares}, unit) => ({
      name,
      shader: shadeValue,
      values: unpack(shares),
      stride: 1,
      bar: {title: withUnits(name, unit), limit}
    });
    this.views = [
      {name: "Shaded", shader: shadePlain},
      {name: "Zebra", shader: shadeZebra},
      scene.field && {
        name: "Deviation",
        shader: shadeValue,
        values: unpack(scene.field),
        stride: 2,
        bar: {...shape.deviationBar, gaps: true}
      },
      scene.gaps && {
        name: "Certainty",
        shader: shadeCertainty,
        values: unpack(scene.gaps),
        stride: 1,
        key: CERTAINTIES
      },
      curvature("Mean curvature", scene.mean, (unit) => `1/${unit}`),
      curvature("Gaussian curvature", scene.gaussian, (unit) => `1/${unit}²`),
    ].filter(Boolean);
  }

  shade(raster, camera, {shader, values, stride}, scale, origin) {
    const {width, height, depth, triangle, shares} = raster, bytes = raster.image.data,
                                           triangles = this.triangles;
    const normals = camera.rotate(this.normals), flipped = this.scene.pose.flipped;
    const pixel = {
      x: 0.5,
      y: 0.5,
      z: 0.5,
      eyeX: 0.5,
      eyeY: 0.5,
      eyeZ: 0.5,
      share: 0.5,
      cover: 1,
      back: false
    };
    const colour = new Float32Array(3);
    bytes.fill(255);
    for (let row = 0, i = 0; row < height; row++) {
      for (let column = 0; column < width; column++, i++) {
        if (depth[i] === -Infinity) continue;
        const t = triangle[i] < 0 ? -triangle[i] - 1 : triangle[i];
        const a = triangles[t], b = triangles[t + 1], c = triangles[t + 2];
        const s = shares[2 * i], r = shares[2 * i + 1], q = 1 - s - r;
        const x = q * normals[3 * a] + s * normals[3 * b] + r * normals[3 * c];
        const y = q * normals[3 * a + 1] + s * normals[3 * b + 1] + r * normals[3 * c + 1];
        const z = q * normals[3 * a + 2] + s * normals[3 * b + 2] + r * normals[3 * c + 2];
        pixel.back = triangle[i] < 0 !== flipped;
        const factor = (pixel.back ? -1 : 1) / Math.sqrt(x * x + y * y + z * z + 1e-12);
        pixel.x = x * factor;
        pixel.y = y * factor;
        pixel.z = z * factor;
        pixel.eyeX = (origin[0] - column) / scale;
        pixel.eyeY = (row - origin[1]) / scale;
        pixel.eyeZ = EYE_DISTANCE - depth[i] / scale;
        if (values)
          pixel.share = q * values[stride * a] + s * values[stride * b] + r * values[stride * c];
        if (stride === 2)
          pixel.cover = q * values[2 * a + 1] + s * values[2 * b + 1] + r * values[2 * c + 1];
        shader(pixel, colour);
        for (let k = 0; k < 3; k++) bytes[4 * i + k] = colour[k];
      }
    }
  }

  drawNet(raster, seen, density, lift) {
    const [rows, columns] = this.scene.net.shown, fine = rows * columns > 2500;
    const size = fine ? 1 : Math.max(1, Math.round(density));
    for (let k = 0; k < rows * columns; k++) {
      if ((k + 1) % columns) raster.line(seen, 3 * k, 3 * (k + 1), lift, size, NET_RGB, 0.2);
      if (k + columns < rows * columns)
        raster.line(seen, 3 * k, 3 * (k + columns), lift, size, NET_RGB, 0.2);
      if (!fine)
        raster.dot(
            seen[3 * k], seen[3 * k + 1], seen[3 * k + 2] + lift, Math.round(4 * density), NET_RGB,
            0.25);
    }
  }

  drawBorders(raster, seen, lift) {
    const [sides, points] = this.scene.net.shown;
    for (let k = 0; k < sides * points; k++)
      if ((k + 1) % points) raster.line(seen, 3 * k, 3 * (k + 1), lift, 1, NET_RGB, 0);
  }

  drawPoints(raster, seen, density, lift, zoom, coloured) {
    const {rejected, shares} = this.shape;
    const size =
        Math.max(1, Math.round(density * clamp((160 * zoom) / Math.sqrt(rejected.length), 1, 4)));
    for (let i = 0; i < rejected.length; i++) {
      const own = coloured ? rampColour(shares[i]).map((level) => 0.8 * level) : POINT_RGB;
      const rgb = rejected[i] ? REJECTED_RGB : own;
      raster.dot(
          seen[3 * i], seen[3 * i + 1], seen[3 * i + 2] + lift, size + rejected[i], rgb, 0.2);
    }
  }

  // `density` is the canvas's pixels to one of the page. Returns no SVG nodes.
  paint({camera, view, width, height, density}) {
    const canvas = byId("picture");
    canvas.width = Math.max(1, Math.round(width * density));
    canvas.height = Math.max(1, Math.round(height * density));
    if (this.raster?.width !== canvas.width || this.raster.height !== canvas.height)
      this.raster = new Raster(canvas.width, canvas.height);
    const raster = this.raster, scale = camera.scale * density,
          origin = camera.origin.map((value) => value * density);
    raster.cover(camera.project(this.shape.places, scale, origin), this.triangles);
    this.shade(raster, camera, view, scale, origin);
    // What lies on the surface is drawn a little nearer, so that it is not half hidden.
    const lift = 4 * density;
    if (this.layers.Points)
      this.drawPoints(
          raster, camera.project(this.shape.points, scale, origin), density, lift, camera.zoom,
          view.name === "Deviation");
    if (this.layers["Control net"])
      this.drawNet(raster, camera.project(this.shape.net, scale, origin), density, lift);
    if (this.layers["Patch borders"])
      this.drawBorders(raster, camera.project(this.shape.net, scale, origin), lift);
    canvas.getContext("2d").putImageData(raster.image, 0, 0);
    return [];
  }
}
