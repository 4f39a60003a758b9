import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Context } from './context.js'

const SLICE_LENGTH = 256

/** Gives a long list in parts. Node handles a signal only between turns of its event loop, so each part gets a turn. */
export async function* inSlices<T>({ signal }: Context, items: T[]): AsyncGenerator<T[]> {
  for (let start = 0; start < items.length; start += SLICE_LENGTH) {
    if (start > 0) await nextTurn()
    signal.throwIfAborted()
    yield items.slice(start, start + SLICE_LENGTH)
  }
}
