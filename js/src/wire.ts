/** Undoes `regwidget/session/wire.py`: each `{"$array": [dtype, offset, length]}` becomes a typed array. */

const ARRAYS = {
  float64: Float64Array,
  float32: Float32Array,
  int32: Int32Array,
  uint16: Uint16Array,
  uint8: Uint8Array,
};

type Place = [keyof typeof ARRAYS, number, number];

export function unpack(message: unknown, buffers: (DataView | ArrayBuffer)[] = []): unknown {
  const [first = new ArrayBuffer(0)] = buffers;
  // A copy, since the host's buffer may start anywhere and a typed array must be aligned.
  const bytes = ArrayBuffer.isView(first)
    ? (first.buffer.slice(first.byteOffset, first.byteOffset + first.byteLength) as ArrayBuffer)
    : first;
  const restore = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(restore);
    if (value === null || typeof value !== "object") return value;
    if ("$array" in value && Array.isArray(value.$array)) {
      const [dtype, offset, length] = value.$array as Place;
      return new ARRAYS[dtype](bytes, offset, length);
    }
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, restore(item)]));
  };
  return restore(message);
}
