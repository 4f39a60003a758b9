"""A client of the daemon that shares no code with it: Google's gRPC, and the .proto compiled by protoc.

usage: jobs-over-grpc.py HOST:PORT METHOD REQUEST_AS_JSON
It prints each reply, or the error, as a line of JSON. TOKEN, CA, CERT and KEY come from the environment.
"""
import json
import os
import sys
from pathlib import Path

import grpc
from google.protobuf import json_format

sys.path.append(str(Path(__file__).resolve().parents[3] / "proto"))
messages, services = grpc.protos_and_services("chainbake/v1/jobs.proto")
address, method, body = sys.argv[1:]


def pem(name):
    return Path(os.environ[name]).read_bytes() if name in os.environ else None


options = [("grpc.enable_http_proxy", 0)]
if pem("CA"):
    channel = grpc.secure_channel(address, grpc.ssl_channel_credentials(pem("CA"), pem("KEY"), pem("CERT")), options)
else:
    channel = grpc.insecure_channel(address, options)

request = json_format.Parse(body, getattr(messages, f"{method}Request")())
metadata = [("authorization", f"Bearer {os.environ.get('TOKEN', '')}")]
try:
    answer = getattr(services.JobServiceStub(channel), method)(request, metadata=metadata)
    for reply in answer if method == "FollowJob" else [answer]:
        print(json.dumps(json_format.MessageToDict(reply, preserving_proto_field_name=True)))
except grpc.RpcError as error:
    job_id = dict(error.trailing_metadata() or []).get("job-id")
    print(json.dumps({"code": error.code().name, "details": error.details(), "job_id": job_id}))
