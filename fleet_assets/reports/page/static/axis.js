"use strict";
// Times are seconds from the horizon's start. Labels follow the scenario's clock, not the reader's.

const HOUR = 3600, DAY = 86400, MONTH = 31 * DAY;
const SPANS = [300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY,
  14 * DAY, MONTH, 2 * MONTH, 3 * MONTH, 6 * MONTH, 12 * MONTH, 36 * MONTH];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const clamp = (value, lowest, highest) => Math.min(Math.max(value, lowest), highest);
const dateOf = (local) => new Date(local * 1000);
const clockText = (local) => dateOf(local).toISOString().slice(11, 16);
const localTime = (axis, time) => time + axis.clocks.findLast(([from]) => from <= time)[1];

function dayText(axis, local) {
  if (!axis.dated) return `day ${Math.floor(local / DAY) + 1}`;
  return `${dateOf(local).getUTCDate()} ${MONTHS[dateOf(local).getUTCMonth()]}`;
}

function periodText(axis, from, to) {
  const [start, end] = [localTime(axis, from), localTime(axis, to)];
  const day = (local) => (axis.dated || axis.duration > DAY ? `${dayText(axis, local)} ` : "");
  return `${day(start)}${clockText(start)} to ${to - from >= DAY ? day(end) : ""}${clockText(end)}`;
}

function spanText(seconds) {
  if (seconds % DAY === 0) return `${seconds / DAY} d`;
  return seconds % HOUR === 0 ? `${seconds / HOUR} h` : `${seconds / 60} min`;
}

function tickText(axis, local, span) {
  const date = dateOf(local);
  if (axis.dated && span >= MONTH) {
    const isDue = date.getUTCDate() === 1
      && (date.getUTCFullYear() * 12 + date.getUTCMonth()) % (span / MONTH) === 0;
    if (!isDue) return null;
    return date.getUTCMonth() ? MONTHS[date.getUTCMonth()] : `${date.getUTCFullYear()}`;
  }
  if (local % DAY !== 0) return clockText(local);
  if (!axis.dated && local === axis.duration) return "24:00";
  return axis.dated || axis.duration > DAY ? dayText(axis, local) : "00:00";
}

function timeTicks(axis, [from, to], room) {
  const span = SPANS.find((each) => (to - from) / each <= room) ?? SPANS.at(-1);
  const stride = axis.dated && span >= MONTH ? DAY : span;
  const ticks = [];
  axis.clocks.forEach(([since, ahead], position) => {
    const until = Math.min(to, (axis.clocks[position + 1]?.[0] ?? Infinity) - 1);
    const first = Math.ceil((Math.max(from, since) + ahead) / stride) * stride;
    for (let local = first; local - ahead <= until; local += stride) {
      const text = tickText(axis, local, span);
      // A repeated hour would set two labels on top of each other.
      const isClear = !ticks.length || local - ahead - ticks.at(-1)[0] > 0.6 * span;
      if (text && isClear) ticks.push([local - ahead, text]);
    }
  });
  return ticks;
}

function valueTicks(lowest, highest, room) {
  const rough = (highest - lowest) / room, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough);
  const first = Math.ceil(lowest / step), last = Math.floor(highest / step);
  return Array.from({ length: last - first + 1 }, (_, n) => (first + n) * step);
}

function numberText(value) {
  if (Number.isNaN(value)) return "–";
  const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return (Math.abs(value) < 1e-6 ? 0 : value).toLocaleString("en", digits).replace("-", "−");
}

// The stored points in view, grouped so that there are at most `room` groups.
function binsOf(axis, [from, to], room) {
  const needed = (to - from) / room;
  const span = needed <= axis.step ? axis.step
    : SPANS.find((each) => each >= needed && each % axis.step === 0) ?? needed;
  const size = Math.ceil(span / axis.step), points = Math.ceil(axis.duration / axis.step);
  const bins = [];
  for (let first = Math.floor(from / axis.step / size) * size; first * axis.step < to; first += size) {
    const end = Math.min(first + size, points);
    bins.push({ first, end, from: first * axis.step, to: Math.min(end * axis.step, axis.duration) });
  }
  const remark = size * axis.step > axis.slot ? `Means over ${spanText(size * axis.step)}. Drag to zoom in.` : "";
  return { bins, remark };
}

// A reader of packed numbers: the mean of one row over a bin, or its value at a boundary.
// A mean passes over gaps, or with `gapsAreZero` counts them, unless the bin is all gap.
function unpack({ data, width, joined }, gapsAreZero = false) {
  const text = atob(data), bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  const values = new Float32Array(bytes.buffer);
  const at = (row, point) => values[(values.length > width ? row * width : 0) + Math.min(point, width - 1)];
  const mean = (row, { first, end }) => {
    let sum = 0, count = 0;
    for (let point = first; point < end; point++) {
      if (!Number.isNaN(at(row, point))) { sum += at(row, point); count++; }
    }
    return sum / (gapsAreZero && count ? end - first : count);
  };
  const ends = (row, bin) => {
    if (joined && bin.end - bin.first === 1) return [at(row, bin.first), at(row, bin.end)];
    return Array(2).fill(mean(row, bin));
  };
  return { values, mean, ends };
}
