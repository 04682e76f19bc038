// The page's data, as packing.py wrote it.

export async function unpack(base64) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const newline = bytes.indexOf(10);
  const facts = JSON.parse(new TextDecoder().decode(bytes.subarray(0, newline)));
  const units = Object.entries(facts.units);
  const rows = (bytes.length - newline - 1) / (4 * units.length);
  const columns = {};
  units.forEach(([name, unit], k) => {
    const column = name === "t" ? new Float64Array(rows) : new Float32Array(rows);
    columns[name] = integrate(bytes.subarray(newline + 1 + 4 * rows * k), unit, column);
  });
  return { facts, columns };
}

function integrate(bytes, unit, column) {
  const n = column.length;
  for (let k = 0, slope = 0, value = 0; k < n; k++) {
    const zigzag =
      bytes[k] | (bytes[n + k] << 8) | (bytes[2 * n + k] << 16) | (bytes[3 * n + k] << 24);
    slope += (zigzag >>> 1) ^ -(zigzag & 1);
    value += slope;
    column[k] = value * unit;
  }
  return column;
}
