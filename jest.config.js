const project = (name) => ({
  displayName: name,
  testMatch: [`<rootDir>/__tests__/${name}/**/*.test.js`],
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  modulePathIgnorePatterns: ['<rootDir>/dist'],
})

export default {
  // unit needs only Node and git; integration runs the built dist against the lab.
  projects: [project('unit'), project('integration')],
  reporters: ['default', '<rootDir>/__tests__/skip-reporter.js'],
  // A cold compile of the Cosmos SDK is the slowest single test.
  testTimeout: 20 * 60 * 1000,
}
