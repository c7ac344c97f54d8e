// Bringing a library's code into the module.
#include "shim.h"

#include "llvm/Bitcode/BitcodeReader.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Module.h"
#include "llvm/Linker/Linker.h"

using namespace llvm;

extern "C" {

Function *needful_declare(Module *M, Text Name, FunctionType *Signature) {
  return cast<Function>(M->getOrInsertFunction(Name.ref(), Signature).getCallee());
}

void needful_define_text(Module *M, Text Name, Text Contents) {
  Constant *Bytes = ConstantDataArray::getString(M->getContext(), Contents.ref());
  new GlobalVariable(*M, Bytes->getType(), true, GlobalValue::ExternalLinkage, Bytes, Name.ref());
}

// The library takes on the module's target and flags.
bool needful_link(Module *M, Slice<char> Bitcode) {
  auto Library = expectedToOptional(parseBitcodeFile({{Bitcode.Data, Bitcode.Size}, "needful"}, M->getContext()));
  if (!Library)
    return false;
  Module &L = **Library;
  L.setTargetTriple(M->getTargetTriple());
  L.setDataLayout(M->getDataLayout());
  while (!L.named_metadata_empty())
    L.eraseNamedMetadata(&*L.named_metadata_begin());
  for (Function &F : L)
    for (StringRef Name : {"target-cpu", "target-features", "tune-cpu"})
      F.removeFnAttr(Name);
  return !Linker::linkModules(*M, std::move(*Library));
}

// ThinLTO may have exported what an earlier run hid, and other modules then need it by that name.
void needful_hide(Module *M, Text Prefix) {
  for (GlobalValue &G : M->global_values())
    if (!G.isDeclaration() && !G.hasLocalLinkage() && G.getName().starts_with(Prefix.ref()) &&
        !G.getName().contains(".own")) {
      G.setLinkage(GlobalValue::InternalLinkage);
      G.setName(G.getName() + ".own");
    }
}
}
