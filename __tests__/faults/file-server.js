/**
 * Answers as a static file server does, with RFC 9110's Range and If-Range. `file` may change between requests.
 * After `bytesPerReply` it stays silent, and `file.paused` has the place and the open response.
 */
export function sendFile(request, response, file) {
  const { content, etag = '"1"', modified, bytesPerReply = Infinity, ranges = true, ignoresIfRange } = file
  const condition = request.headers['if-range']
  const isSameFile =
    ignoresIfRange || !condition || ([etag, modified].includes(condition) && !condition.startsWith('W/'))
  const asked = /^bytes=(\d+)-$/.exec(request.headers.range)?.[1]
  const isRange = ranges && isSameFile && asked !== undefined
  const start = isRange ? Number(asked) : 0
  if (isRange && start >= content.length) return response.writeHead(416).end()

  if (etag) response.setHeader('etag', etag)
  if (modified) response.setHeader('last-modified', modified)
  if (isRange) response.setHeader('content-range', `bytes ${start}-${content.length - 1}/${content.length}`)
  response.writeHead(isRange ? 206 : 200, { 'content-length': content.length - start })
  if (start + bytesPerReply >= content.length) return response.end(content.subarray(start))
  response.write(content.subarray(start, start + bytesPerReply))
  file.paused = { at: start + bytesPerReply, response }
}
