// The shim passes calls through to the parts of LLVM that have no C interface. It decides nothing.
// Each function is declared again, with the same signature, in the Rust module that wraps it.
#pragma once

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/ADT/StringRef.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/PassManager.h"

template <typename T> struct Slice {
  const T *Data;
  size_t Size;
  llvm::ArrayRef<T> ref() const { return {Data, Size}; }
};

struct Text {
  const char *Data;
  size_t Size;
  llvm::StringRef ref() const { return {Data, Size}; }
  static Text of(llvm::StringRef S) { return {S.data(), S.size()}; }
};

// What one run of the pass borrows from the pass manager.
struct Host {
  llvm::Module &M;
  llvm::ModuleAnalysisManager &MAM;
  llvm::FunctionAnalysisManager &FAM;
  llvm::StringMap<llvm::FunctionPassManager> Pipelines;
};
