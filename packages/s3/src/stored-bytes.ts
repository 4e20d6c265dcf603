/**
 * Sends a read so that its answer is about the stored bytes. Some stores unzip a gzip-encoded object unless gzip is
 * accepted. A server in front may then zip another object, which weakens its ETag, and is asked again without.
 */
export async function askForStoredBytes<Answer extends { headers: Record<string, string | undefined> }>(
  send: (encoding: string) => Promise<Answer>,
  drop: (answer: Answer) => void = () => {},
): Promise<Answer> {
  const answer = await send('gzip');
  if (answer.headers['content-encoding'] !== 'gzip' || !answer.headers.etag?.startsWith('W/')) return answer;
  drop(answer);
  return send('identity');
}
