import { z } from "zod";

type Patch<Shape extends z.ZodRawShape> = { [Key in keyof Shape]?: z.output<Shape[Key]> | null };

/** The schema of a merge patch: every key may be left out, and null returns it to its initial value. */
export function patchOf<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<Patch<Shape>> {
  const fields = Object.entries(shape).map(([key, field]) => {
    const bare = field instanceof z.ZodDefault || field instanceof z.ZodOptional ? field.unwrap() : field;
    return [key, z.optional(z.nullable(bare)).meta({ description: z.globalRegistry.get(field)?.description })];
  });
  return z.strictObject(Object.fromEntries(fields)) as z.ZodType<Patch<Shape>>;
}

export function applyPatch(changes: Record<string, unknown>, patch: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries({ ...changes, ...patch }).filter(([, value]) => value !== null));
}
