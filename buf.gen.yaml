version: v2
plugins:
  - local: ["node", "node_modules/ts-proto/protoc-gen-ts_proto"]
    out: generated
    strategy: all
    opt:
      - importSuffix=.js
      - esModuleInterop=true
      - outputServices=grpc-js
      - outputJsonMethods=false
      - removeEnumPrefix=true
      - useExactTypes=false
      - exportCommonSymbols=false
