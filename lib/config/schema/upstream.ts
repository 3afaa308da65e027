import { endpoint } from "./fields.ts";

// Keys of `centre` that say how it speaks to the NOC.
export const upstreamKeys = {
  grpc: endpoint.optional().describe("Where the gRPC API listens."),
};
