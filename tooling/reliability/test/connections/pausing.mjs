// Pauses the body of a request, and must then exit by itself, with its transport open.
import { createTransport } from '@fs/core/driver';

const timer = setInterval(() => {}, 1000);
const download = { objectBytes: 0, receivedBytes: 0, bytesPerSecond: 0, waitFor() {} };
const attempt = { signal: new AbortController().signal, number: 1, touch() {}, allow() {}, download };
const { body } = await createTransport().send(JSON.parse(process.argv[2]), attempt);
body.stream.once('data', () => {
  body.stream.pause();
  clearInterval(timer);
  console.log('paused');
});
