{
  "targets": [
    {
      "target_name": "tenso",
      "sources": [
        "cpp/addon.cc",
        "cpp/call.cc",
        "cpp/copy.cc",
        "cpp/kernel-calls.cc",
        "cpp/kernels-avx2.cc",
        "cpp/kernels-neon.cc",
        "cpp/kernels-scalar.cc",
        "cpp/locks.cc",
        "cpp/mapping.cc",
        "cpp/mapping-pool.cc",
        "cpp/pages.cc",
        "cpp/process.cc",
        "cpp/quantize.cc"
      ],
      "defines": ["NAPI_VERSION=8"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-O3", "-ffp-contract=off", "-Wall", "-Wextra", "-fvisibility=hidden"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "OTHER_CPLUSPLUSFLAGS": ["-O3", "-ffp-contract=off"],
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17"
      }
    }
  ]
}
