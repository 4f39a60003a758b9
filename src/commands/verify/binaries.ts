import { posix } from 'node:path'
import type { ImageConfig } from '../../adapters/registry/manifest.js'
import { type Finding, findingsAbout } from './audit.js'
import { architectureOf, machineOf } from './executable.js'
import { type File, type Folder, lookUp, type Node } from './filesystem.js'

const DEFAULT_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin'
/** How often Linux lets a script's interpreter be a script again. */
const MAX_INTERPRETERS = 4
const MAX_NAMED = 5
/** A 64-bit machine also runs the programs of its 32-bit form. */
const ALSO_RUNS: Record<string, string> = { amd64: '386', arm64: 'arm' }

const finding = findingsAbout('binary')

interface Image {
  root: Folder
  architecture: string
  workingDir: string
  searchPath: string[]
}

const isExecutable = (node: Node | undefined): node is File => node?.kind === 'file' && (node.mode & 0o111) !== 0

function runsOn(architecture: string, machine: number): boolean {
  return [architecture, ALSO_RUNS[architecture] ?? ''].some((name) => machineOf(name) === machine)
}

function locate({ root, workingDir, searchPath }: Image, program: string): string | undefined {
  if (program.includes('/')) return posix.resolve(workingDir, program)
  const candidates = searchPath.map((folder) => posix.resolve(workingDir, folder, program))
  return candidates.find((path) => isExecutable(lookUp(root, path))) ?? candidates.find((path) => lookUp(root, path))
}

function checkScript(image: Image, path: string, line: string, depth: number): Finding {
  if (line.endsWith('\r')) return finding('wrong', `${path} has Windows line ends, so its interpreter is not found`)
  if (depth >= MAX_INTERPRETERS) return finding('wrong', `${path} has too many levels of scripts as interpreters`)
  const [interpreter = '', ...words] = line.trim().split(/[ \t]+/)
  let result = checkProgram(image, posix.resolve(image.workingDir, interpreter), depth + 1)
  // `env` starts its first argument that is not an option or a variable.
  const program = words.find((word) => !word.startsWith('-') && !word.includes('='))
  if (result.status === 'ok' && program !== undefined && posix.basename(interpreter) === 'env') {
    result = checkProgram(image, program, depth + 1)
  }
  return finding(result.status, `${path} is a script, and its interpreter ${result.message}`)
}

function checkProgram(image: Image, program: string, depth = 0): Finding {
  const path = locate(image, program)
  const file = path === undefined ? undefined : lookUp(image.root, path)
  if (path === undefined || file?.kind !== 'file') return finding('wrong', `${program} is not in the image`)
  const { executable } = file
  if (!isExecutable(file)) return finding('wrong', `${path} is not executable`)
  if (!executable) {
    return finding('wrong', `${path} is neither a Linux binary nor a script with "#!": it gives "exec format error"`)
  }
  if (executable.format === 'script') return checkScript(image, path, executable.interpreter, depth)

  const { machine, loader } = executable
  const built = architectureOf(machine)
  if (!runsOn(image.architecture, machine)) {
    return finding('wrong', `${path} is built for ${built}, not ${image.architecture}: it gives "exec format error"`)
  }
  if (loader && !lookUp(image.root, loader)) {
    return finding('wrong', `${path} needs the loader ${loader}, which the image lacks: it gives "no such file"`)
  }
  return finding('ok', `${path} is a ${loader === undefined ? 'static' : 'dynamic'} binary for ${built}`)
}

/** Behind a script, or in an image with no entrypoint, the node is just one of the programs on the PATH. */
function programsForOtherMachines(image: Image, checked: string[]): string[] {
  const seen = new Set(checked.map((program) => lookUp(image.root, locate(image, program) ?? '')))
  const found: string[] = []
  for (const folderPath of [...image.searchPath, image.workingDir]) {
    const folder = lookUp(image.root, folderPath)
    if (folder?.kind !== 'folder') continue
    for (const name of folder.children.keys()) {
      const path = posix.join(folderPath, name)
      const file = lookUp(image.root, path)
      if (seen.has(file) || !isExecutable(file) || file.executable?.format !== 'elf') continue
      seen.add(file)
      const { machine } = file.executable
      // The host runs an emulator, so it is built for the host.
      if (runsOn(image.architecture, machine) || name.startsWith('qemu-')) continue
      found.push(`${path} (${architectureOf(machine)})`)
    }
  }
  return found
}

function imageOf(root: Folder, architecture: string, config: ImageConfig): Image {
  const { Env, WorkingDir } = config.config ?? {}
  const pathVariable = Env?.findLast((line) => line.startsWith('PATH='))
  const searchPath = (pathVariable?.slice('PATH='.length) ?? DEFAULT_PATH).split(':')
  return { root, architecture, workingDir: posix.resolve('/', WorkingDir ?? ''), searchPath }
}

/** Where a container of the image would find this program. */
export function programPath(root: Folder, config: ImageConfig, program: string): string | undefined {
  return locate(imageOf(root, config.architecture, config), program)
}

/** Whether the entrypoint, the `declared` binaries and the programs on the PATH can start on this architecture. */
export function checkBinaries(root: Folder, architecture: string, config: ImageConfig, declared: string[]): Finding[] {
  const { Entrypoint, Cmd } = config.config ?? {}
  const image = imageOf(root, architecture, config)
  const start = Entrypoint?.[0] || Cmd?.[0]
  const names = start ? [start, ...declared] : declared
  const programs = [...new Set(names.map((name) => locate(image, name) ?? name))]
  const findings = programs.map((program) => checkProgram(image, program))
  if (!start) findings.push(finding('absent', 'there is no entrypoint or command'))

  const others = programsForOtherMachines(image, programs)
  if (others.length === 0) return findings
  const more = others.length > MAX_NAMED ? ` and ${others.length - MAX_NAMED} more` : ''
  const list = `${others.slice(0, MAX_NAMED).join(', ')}${more}`
  return [...findings, finding('wrong', `not built for ${architecture}, so they give "exec format error": ${list}`)]
}
