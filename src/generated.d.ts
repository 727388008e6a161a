// Modules that scripts/build.mjs writes to generated/. Declared here so that tsc needs no build.

declare module '#generated/validate-*' {
  const validate: import('./base/schema.js').Validator;
  export default validate;
  export const schema: object;
  /** The property names of the schema's root, and of each of its definitions. */
  export const keys: Record<string, string[]>;
}

declare module '#generated/version' {
  export const version: string;
}

declare module '#generated/page-assets' {
  export const script: string;
  export const styles: string;
}
