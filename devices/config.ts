export { configSchema } from "#lib/contracts/config/config";
export { pan as panSchema } from "#lib/contracts/config/pan";
export { site as siteSchema } from "#lib/contracts/config/site";
