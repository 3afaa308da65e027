// Preloaded with --import, this makes Node.js ignore the V8 flags that match IGNORE_V8_FLAGS, as a later version may.
import { syncBuiltinESMExports } from "node:module";
import v8 from "node:v8";

const { setFlagsFromString } = v8;
const ignored = new RegExp(process.env.IGNORE_V8_FLAGS);
v8.setFlagsFromString = (flag) => ignored.test(flag) || setFlagsFromString(flag);
syncBuiltinESMExports();
