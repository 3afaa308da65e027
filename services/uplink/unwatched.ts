export { reportServiceFaults as reportUnwatched } from "./service-faults.ts";
