import { seededRandom } from '../random.js';
import { GIB, KIB, MIB } from '../readers.js';
import type { Model } from '../simulation.js';
import type { Row } from './rows.js';

/** No file takes longer than this at the rate of one request, which keeps a run short. */
const MAX_SECONDS = 120;

/** The wire or link, and the file, that `seed` stands for. The name tells all but the sigmas. */
export function randomRow(seed: number): Row {
  const random = seededRandom(`row ${seed}`);
  /** Even on a logarithmic scale, to two digits. */
  const between = (least: number, most: number): number => Number((least * (most / least) ** random()).toPrecision(2));
  const rate = between(1, 400);
  const cap = random() < 0.5 ? between(Math.max(0.5, rate / 30), rate) : rate;
  const isUneven = random() < 0.5;
  const store = {
    seed,
    latencySigma: isUneven ? between(0.2, 1) : 0,
    requestRateSigma: isUneven ? between(0.1, 0.7) : 0,
    ...(cap < rate && { requestBytesPerSecond: cap * MIB }),
  };
  let model: Model;
  let kind: string;
  if (random() < 0.7) {
    const [roundTripMs, loss] = [between(1, 300), random() < 0.3 ? between(1e-5, 1e-3) : 0];
    const [latencyMs, tcp] = [random() < 0.5 ? between(5, 100) : 0, random() < 0.3 ? 'bbr' : 'cubic'] as const;
    model = { ...store, roundTripMs, bytesPerSecond: rate * MIB, loss, latencyMs, tcp };
    kind = `${tcp} ${roundTripMs}ms${loss > 0 ? ` loss ${loss}` : ''}`;
  } else {
    const [latencyMs, connectMs] = [between(5, 200), between(5, 300)];
    model = { requestBytesPerSecond: cap * MIB, ...store, totalBytesPerSecond: rate * MIB, latencyMs, connectMs };
    kind = `link connect ${connectMs}`;
  }
  const traits = [cap < rate && `cap ${cap}`, model.latencyMs && `wait ${model.latencyMs}`, isUneven && 'uneven'];
  const size = Math.round(between(256, Math.min(GIB, MAX_SECONDS * cap * MIB) / KIB)) * KIB;
  const name = [`#${seed}`, kind, `${rate}MiB/s`, ...traits.filter(Boolean)].join(' ');
  return { name, model, size, isLater: random() < 0.4 };
}
