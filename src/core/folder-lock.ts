import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdir, open, readdir, rm } from 'node:fs/promises'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { codeOf } from './errors.js'

/** The path of a socket has at most 103 bytes on macOS, and 107 on Linux. */
const MAX_FOLDER_BYTES = 85

async function hasListener(path: string): Promise<boolean> {
  const socket = connect(path)
  try {
    await once(socket, 'connect')
    return true
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT'].includes(codeOf(error) ?? '')
  } finally {
    socket.destroy()
  }
}

/**
 * Takes a folder for this process, and gives the function that frees it, or undefined if another process has it.
 * The lock is a listening socket: it ends with the process however that dies, and it holds between containers, where
 * a process id would not.
 */
export async function lockFolder(folder: string): Promise<(() => Promise<void>) | undefined> {
  await mkdir(folder, { recursive: true, mode: 0o700 })
  const handle = await open(folder, 'r')
  const isShort = Buffer.byteLength(folder) <= MAX_FOLDER_BYTES
  const shortPath = isShort ? folder : `/proc/self/fd/${handle.fd}`
  const own = randomBytes(8).toString('hex')
  const server = createServer((socket) => socket.destroy())
  const release = async () => {
    await new Promise((resolve) => server.close(resolve))
    await handle.close()
  }
  try {
    await once(server.listen(join(shortPath, own)), 'listening')
    // Each process listens before it looks, so of two that start together at least one sees the other.
    const others = (await readdir(folder)).filter((name) => name !== own)
    const alive = await Promise.all(others.map((name) => hasListener(join(shortPath, name))))
    if (!alive.includes(true)) {
      for (const name of others) await rm(join(folder, name), { force: true })
      return release
    }
  } catch (error) {
    await release()
    throw error
  }
  await release()
  return undefined
}
