"""The Python end: stubs made from the `tenso` wheel's own .proto, as a client or as a server."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import grpc
import numpy as np
import tenso
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from grpc_tools import protoc

role, folder, *arguments = sys.argv[1:]
UPSTREAM = Path(tenso.__file__).parent / "grpc" / "tenso_msg.proto"
LIMITS = [("grpc.max_receive_message_length", 2**28), ("grpc.max_send_message_length", 2**28)]


def compile_proto(proto, *flags):
    assert protoc.main(["protoc", f"-I{proto.parent}", *flags, str(proto)]) == 0


compile_proto(UPSTREAM, f"--python_out={folder}", f"--grpc_python_out={folder}")
sys.path.insert(0, folder)
messages, stubs = import_module("tenso_msg_pb2"), import_module("tenso_msg_pb2_grpc")


def describe():
    def contract(proto):
        compile_proto(proto, f"--descriptor_set_out={folder}/set")
        [file] = FileDescriptorSet.FromString(Path(folder, "set").read_bytes()).file
        file.ClearField("name")
        return str(file)

    print(json.dumps([contract(UPSTREAM), contract(Path(arguments[0]))]))


def client():
    predict = stubs.TensorInferenceStub(grpc.insecure_channel(arguments[0], LIMITS)).Predict

    def call(name, packet, **options):
        reply = predict(
            messages.PredictRequest(model_name=name, tensor_packet=bytes(packet)), timeout=30, **options
        )
        assert reply.status == "OK"
        return tenso.loads(reply.result_packet)

    def failure(name, packet, **options):
        try:
            call(name, packet, **options)
        except grpc.RpcError as error:
            return [error.code().name, dict(error.trailing_metadata()).get("tenso-error-code")]

    x = np.arange(6, dtype=np.float32).reshape(2, 3)
    damaged = bytearray(tenso.dumps(x, check_integrity=True))
    damaged[70] ^= 1
    huge = np.zeros(9 << 20, np.uint8)
    failures = [
        failure("echo", b""),
        failure("echo", damaged),
        failure("echo", tenso.dumps(huge, compress=True)),
        failure("echo", tenso.dumps(huge), compression=grpc.Compression.Gzip),
        failure("throws", tenso.dumps(x)),
        failure("é" * 50_000, tenso.dumps(x)),
    ]
    for value in [x, x.astype(np.float16), x.astype(np.complex128), x[:0], np.arange(700_000)]:
        for options in [{}, {"compress": True, "check_integrity": True}]:
            np.testing.assert_array_equal(call("echo", tenso.dumps(value, **options)), value, strict=True)
    np.testing.assert_array_equal(call("echo", tenso.dumps({"a": {"b": x}}))["a"]["b"], x, strict=True)
    print(json.dumps({"failures": failures, "sum": call("sum", tenso.dumps(x)).tolist()}))


class Servicer(stubs.TensorInferenceServicer):
    def Predict(self, request, context):
        if request.model_name == "aborts":
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, "not loaded")
        if request.model_name == "empty":
            return messages.PredictResponse(status="no GPU")
        result = tenso.dumps(tenso.loads(request.tensor_packet).T * 2, check_integrity=True)
        seen = [
            request.model_name,
            dict(context.invocation_metadata())["user"],
            context.time_remaining() < 60,
        ]
        return messages.PredictResponse(result_packet=bytes(result), status=json.dumps(seen))


def server():
    running = grpc.server(ThreadPoolExecutor(2), options=LIMITS)
    stubs.add_TensorInferenceServicer_to_server(Servicer(), running)
    port = running.add_insecure_port("127.0.0.1:0")
    running.start()
    print(port, flush=True)
    sys.stdin.read()
    running.stop(0).wait()


{"describe": describe, "client": client, "server": server}[role]()
