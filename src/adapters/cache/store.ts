/** Keeps a folder from one run to the next, as the Actions cache does. Neither call throws. */
export interface FolderStore {
  /** Fills the folder from the newest entry with this prefix, if there is one. */
  restore(folder: string, keyPrefix: string): Promise<boolean>
  save(folder: string, keyPrefix: string): Promise<void>
}
