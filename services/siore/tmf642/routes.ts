import type { Problem } from "../http/problem.ts";
import type { Route } from "../http/route.ts";

export const tmfRoutes: Route[] = [];

export const tmfError = (problem: Problem): object => problem;
