export interface VariableOrder {
  /** Each variable comes after the variables that it uses. */
  names: string[]
  /** The variables that were reached again through their own definition. */
  circular: string[]
}

/**
 * A variable and all that it uses, without those that are already done. This uses no recursion, because a chain of
 * variables can be deeper than the call stack.
 */
export function variableOrder(
  start: string,
  usedBy: (name: string) => string[],
  isDone: (name: string) => boolean,
): VariableOrder {
  const finished = new Set<string>()
  const started = new Set<string>()
  const circular: string[] = []
  const stack = [{ name: start, isLeaving: false }]
  for (let step = stack.pop(); step; step = stack.pop()) {
    const { name, isLeaving } = step
    if (finished.has(name) || isDone(name)) continue
    if (isLeaving) {
      finished.add(name)
    } else if (started.has(name)) {
      circular.push(name)
    } else {
      started.add(name)
      stack.push({ name, isLeaving: true })
      for (const used of usedBy(name).toReversed()) stack.push({ name: used, isLeaving: false })
    }
  }
  return { names: [...finished], circular }
}
