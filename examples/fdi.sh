#!/usr/bin/env bash
# The FDI methods on each bus of the demo, with curl and jq. Start `fieldframe serve --demo` first.
set -euo pipefail
N=${1:-http://127.0.0.1:6245}/v1/projects/demo/nodes

# fdi NODE METHOD [ARGUMENTS]: prints the outputs, and fails unless ServiceError is 0 or 1.
fdi() {
  curl -sS --fail-with-body -d "${3:-{\}}" "$N/$1/fdi/$2" |
    jq -c 'if .ServiceError >= 0 then . else error("\(.ServiceError): \(.error.detail)") end'
}
# gateway NODE METHOD ARGUMENTS: Begin, then End until there is a result.
gateway() {
  local result
  result=$(fdi "$1" "Begin$2" "{$ID, \"ServiceId\": 7, $3}")
  while [ "$(jq .ServiceError <<<"$result")" = 1 ]; do
    sleep "$(jq '.DelayForNextCall / 1000' <<<"$result")"
    result=$(fdi "$1" "End$2" "{$ID, \"ServiceId\": 7}")
  done
  echo "$result"
}
scan() { echo "$1 has $(fdi "$1" Scan | jq -r .topologyScanResult | grep -c '<ConnectionPoint') connection points"; }
ID='"CommunicationRelationId": "01"'

scan dp1
fdi dp1 Connect "{$ID, \"Address\": 20}"
fdi dp1 Transfer "{$ID, \"OPERATION\": \"READ\", \"SLOT\": 1, \"INDEX\": 152}"
fdi dp1 Disconnect "{$ID}"
fdi dp1 SetAddress '{"OldAddress": 126, "NewAddress": 22}'

scan pn1
fdi pn1 Connect "{$ID, \"DNSNAME\": \"cabinet-4\", \"VendorID\": 65534, \"DeviceID\": 1}"
fdi pn1 Transfer "{$ID, \"OPERATION\": \"READ\", \"SLOT\": 0, \"SUBSLOT\": 1, \"INDEX\": 45040}"
fdi pn1 Disconnect "{$ID}"
fdi pn1 SetAddress '{"MAC": "02:00:00:01:00:04", "DNSNAME": "spare",
  "IP": "192.168.0.20", "SubnetMask": "255.255.255.0", "Gateway": "0.0.0.0"}'

scan hse1
fdi hse1 Connect "{$ID, \"Address\": \"127.0.0.11\", \"OrdinalNumber\": 0}"
fdi hse1 Transfer "{$ID, \"OPERATION\": \"READ\", \"BlockTag\": \"FT-601\", \"INDEX\": 28, \"SUB_INDEX\": 0}"
fdi hse1 Disconnect "{$ID}"
fdi hse1 SetAddress '{"OPERATION": "CLEARASSIGNMENT", "Address": "127.0.0.11"}'
fdi hse1 SetAddress '{"OPERATION": "SETASSIGNMENT", "Address": "127.0.0.11", "NewPDTag": "FIC-700"}'

# A PA device's tag, through the link and through the proxy.
curl -sS -o /dev/null -d '{"id": "link", "parent": "dp1", "address": 30, "dtm": "profibus-link"}' "$N"
curl -sS -o /dev/null -d '{"id": "proxy", "parent": "pn1", "address": "pa-proxy", "dtm": "profinet-proxy"}' "$N"
for way in "link 3" "proxy 22"; do
  gateway "${way% *}" Connect "\"Address\": ${way#* }"
  gateway "${way% *}" Transfer '"OPERATION": "READ", "SLOT": 0, "INDEX": 18'
  fdi "${way% *}" Disconnect "{$ID}"
done
