{
  "targets": [
    {
      "target_name": "tenso",
      "sources": [
        "cpp/addon.cc",
        "cpp/call.cc",
        "cpp/copy.cc",
        "cpp/mapping.cc",
        "cpp/pages.cc",
        "cpp/process.cc"
      ],
      "defines": ["NAPI_VERSION=8"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-O3", "-Wall", "-Wextra", "-fvisibility=hidden"],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17"
      }
    }
  ]
}
