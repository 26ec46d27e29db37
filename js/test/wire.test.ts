import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { unpack } from "../src/wire";

// Little-endian, each padded to eight bytes: the double 1.5, the int32s -2 and 256, and the bytes 7, 8, 9.
const BYTES = [0, 0, 0, 0, 0, 0, 0xf8, 0x3f, 0xfe, 0xff, 0xff, 0xff, 0, 1, 0, 0, 7, 8, 9, 0, 0, 0, 0, 0];
const array = (...place: [string, number, number]) => ({ $array: place });

test("arrays are restored at any depth", () => {
  const message = {
    x: array("float64", 0, 1),
    marks: [{ cases: array("int32", 8, 2) }, array("uint8", 16, 3)],
  };
  deepEqual(unpack(message, [Uint8Array.from(BYTES).buffer]), {
    x: Float64Array.of(1.5),
    marks: [{ cases: Int32Array.of(-2, 256) }, Uint8Array.of(7, 8, 9)],
  });
});

test("the narrower types are read as such", () => {
  const message = [array("uint16", 8, 2), array("float32", 4, 1)];
  deepEqual(unpack(message, [Uint8Array.from(BYTES).buffer]), [
    Uint16Array.of(65_534, 65_535),
    Float32Array.of(1.9375),
  ]);
});

test("the host's buffer may start at an odd byte", () => {
  const view = new DataView(Uint8Array.from([1, 2, 3, ...BYTES]).buffer, 3);
  deepEqual(unpack(array("float64", 0, 1), [view]), Float64Array.of(1.5));
});

test("an empty array needs no buffer", () => {
  deepEqual(unpack(array("int32", 0, 0)), new Int32Array());
});

test("all else is left alone, even a term that is called $array or __proto__", () => {
  const text = '{"a":null,"b":[0,"",false],"panels":{"$array":{"x":1},"__proto__":{"x":2}}}';
  equal(JSON.stringify(unpack(JSON.parse(text))), text);
});
