import { finished } from 'node:stream/promises';
import { DESK_WIRE, EVEN_LINK } from '@fs/servers';
import { describe, expect, test } from '@jest/globals';
import { MIB } from '../src/readers.js';
import { SimulatedDriver } from '../src/simulated-driver.js';
import { simulate } from '../src/simulation.js';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

describe.each([
  ['a wire', DESK_WIRE, 40],
  ['a link', EVEN_LINK, 0.3],
])('on %s', (_, model, roundTripMs) => {
  test('a body that is not read holds its sender back, and goes on when it is', async () => {
    await simulate(model, async ({ link }) => {
      const { body } = await link.send({ length: 16 * MIB });
      await sleep(10_000);
      expect(link.traffic.bytes / MIB).toBeCloseTo(4, 0);
      let received = 0;
      await finished(body.on('data', (chunk) => (received += chunk.length)));
      expect([received, link.traffic.bytes]).toEqual([16 * MIB, 16 * MIB]);
    });
  });

  test('the connection that was freed last is used first, and one that is given up is lost', async () => {
    await simulate(model, async ({ link }) => {
      await Promise.all([1, 4 * MIB, MIB].map((length) => link.request({ length })));
      (await link.send({ length: 16 * MIB })).body.destroy();
      const controller = new AbortController();
      const aborted = link.send({ length: 1, signal: controller.signal });
      controller.abort(new Error('enough'));
      await expect(aborted).rejects.toThrow('enough');
      await Promise.all([link.request({ length: 1 }), link.request({ length: 1 })]);
      expect(link.log.slice(3).map(({ connection }) => connection)).toEqual([2, 3, 1, 4]);
    });
  });

  test('a read gets the fastest idle connection, until that has been idle for too long', async () => {
    await simulate(model, async ({ link, file }) => {
      const [, { body }] = await Promise.all([link.request({ length: MIB }), link.send({ length: 1 })]);
      await finished(body.resume());
      await file(1).readAll();
      await sleep(20_000);
      await file(1).readAll();
      expect(link.log.map(({ connection }) => connection)).toEqual([1, 2, 1, 3]);
    });
  });

  test('an attempt hears the round trip before the answer to a stat or a read', async () => {
    await simulate(model, async ({ link }) => {
      const [driver, ref, heard] = [new SimulatedDriver(link), { bucket: 'store', key: '10' }, []];
      const attempt = { connected: (ms) => heard.push(ms) };
      heard.push((await driver.stat(ref, attempt)).size);
      heard.push((await driver.read(ref, { position: 2, length: 3 }, attempt)).end);
      expect(heard).toEqual([roundTripMs, 10, roundTripMs, 5]);
    });
  });

  test('whole files, empty ones, tails and ranges past the end have their lengths', async () => {
    await simulate(model, async ({ file }) => {
      const reads = [file(20 * MIB).readAll(), file(0).readAll(), file(9).readTail(20), file(9).readRange(30, 5)];
      expect((await Promise.all(reads)).map(({ length }) => length)).toEqual([20 * MIB, 0, 9, 0]);
    });
  });
});
