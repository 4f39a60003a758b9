// Writes the JSON Schemas, the reference pages, the checks' contract and the gRPC code.
// `--check` compares instead of writing.
import { readFileSync } from 'node:fs'
import { register } from 'node:module'
import { join } from 'node:path'
import { parse } from 'yaml'
import { contractScript } from './contract.js'
import { configPage, recipePage } from './key-reference.js'
import { editorSchema } from './keys.js'
import { generatedFromProto } from './proto.js'
import { actionPage, cliPage } from './reference.js'
import { root, syncFolder } from './sync.js'

register('./typescript.js', import.meta.url)
const { EXIT_MEANINGS } = await import('../src/front-ends/cli/exit-codes.js')
const { createProgram } = await import('../src/front-ends/cli/program.js')
const { configJsonSchema } = await import('../src/model/config/schema.js')
const { recipeJsonSchema } = await import('../src/model/recipe/schema.js')

const json = (value) => `${JSON.stringify(value, null, 2)}\n`
const readYaml = (path) => parse(readFileSync(join(root, path), 'utf8'))

const recipe = recipeJsonSchema()
const config = configJsonSchema()
const schemas = { 'recipe.json': json(editorSchema(recipe)), 'config.json': json(editorSchema(config)) }
const pages = {
  'recipe.md': recipePage(recipe),
  'config.md': configPage(config),
  'cli.md': cliPage(createProgram({}), EXIT_MEANINGS),
  'action.md': actionPage(readYaml('action.yml'), readYaml('workflows-templates/chainbake.yml').on.workflow_call),
}
await syncFolder('src/adapters/grpc/generated', generatedFromProto(), 'npm run generate')
await syncFolder('docs/schemas', schemas, 'npm run generate')
await syncFolder('docs/reference', pages, 'npm run generate')
await syncFolder(
  'src/build-scripts/checks/generated',
  { 'contract-code.sh': await contractScript() },
  'npm run generate',
)
