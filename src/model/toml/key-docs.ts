import 'zod'

// Each key of a recipe or config gives these in its `.meta()`, with its `description`. `npm run generate` writes the
// reference pages from them, and a test loads each example.
declare module 'zod' {
  interface GlobalMeta {
    /** What holds when the key is left out, in Markdown. Not needed for a required key, or one with `.default()`. */
    byDefault?: string
    /** A value of the key. The keys inside a list or an open table are tried in the first entry of its example. */
    example?: unknown
    /** Other keys that the example is only valid with, from the top of the file. */
    exampleNeeds?: Record<string, unknown>
  }
}
