// Bringing a library's code into the module.
#include "shim.h"

#include "llvm/AsmParser/Parser.h"
#include "llvm/Bitcode/BitcodeReader.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Verifier.h"
#include "llvm/Linker/Linker.h"
#include "llvm/Support/SourceMgr.h"

using namespace llvm;

namespace {

// The library takes on the module's target and flags.
bool linkInto(Module &M, std::unique_ptr<Module> Library) {
  Library->setTargetTriple(M.getTargetTriple());
  Library->setDataLayout(M.getDataLayout());
  while (!Library->named_metadata_empty())
    Library->eraseNamedMetadata(&*Library->named_metadata_begin());
  for (Function &F : *Library)
    for (StringRef Name : {"target-cpu", "target-features", "tune-cpu"})
      F.removeFnAttr(Name);
  return !Linker::linkModules(M, std::move(Library));
}

} // namespace

extern "C" {

Function *needful_declare(Module *M, Text Name, FunctionType *Signature) {
  return cast<Function>(M->getOrInsertFunction(Name.ref(), Signature).getCallee());
}

void needful_define_text(Module *M, Text Name, Text Contents) {
  Constant *Bytes = ConstantDataArray::getString(M->getContext(), Contents.ref());
  new GlobalVariable(*M, Bytes->getType(), true, GlobalValue::ExternalLinkage, Bytes, Name.ref());
}

bool needful_link(Module *M, Slice<char> Bitcode) {
  auto Library = expectedToOptional(parseBitcodeFile({{Bitcode.Data, Bitcode.Size}, "needful"}, M->getContext()));
  return Library && linkInto(*M, std::move(*Library));
}

// The parser needs names for its labels, which clang has told the context to drop.
bool needful_link_assembly(Module *M, Text Assembly, bool Explain) {
  LLVMContext &Context = M->getContext();
  bool Discards = Context.shouldDiscardValueNames();
  Context.setDiscardValueNames(false);
  SMDiagnostic Error;
  std::unique_ptr<Module> Library = parseAssemblyString(Assembly.ref().str(), Error, Context);
  Context.setDiscardValueNames(Discards);
  if (!Library && Explain)
    Error.print("needful", errs());
  return Library && !verifyModule(*Library, Explain ? &errs() : nullptr) && linkInto(*M, std::move(Library));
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
