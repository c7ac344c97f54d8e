; The table was checked against glibc. With another library only what LLVM's attributes confirm is believed.
; settings: --mode=naive

target triple = "x86_64-unknown-linux-musl"

@format = constant [3 x i8] c"%d\00"

declare i32 @snprintf(ptr, i64, ptr, ...) nounwind
declare noalias ptr @malloc(i64) nounwind allockind("alloc,uninitialized") "alloc-family"="malloc"
declare void @free(ptr allocptr) nounwind allockind("free") "alloc-family"="malloc"
declare void @use(ptr)

; CHECK-LABEL: define void @formats(
; CHECK-NOT:     br
; CHECK:         @snprintf
; CHECK-NEXT:    br i1 %is_wanted
define void @formats(i32 %number, i1 %is_wanted) {
  %line = alloca [32 x i8]
  call i32 (ptr, i64, ptr, ...) @snprintf(ptr %line, i64 32, ptr @format, i32 %number)
  br i1 %is_wanted, label %print, label %done
print:
  call void @use(ptr %line)
  br label %done
done:
  ret void
}

; CHECK-LABEL: define void @allocates(
; CHECK-NOT:     @malloc
; CHECK:         br i1 %is_wanted
; CHECK:         @malloc
define void @allocates(i32 %number, i1 %is_wanted) {
  %block = call ptr @malloc(i64 4)
  store i32 %number, ptr %block
  br i1 %is_wanted, label %print, label %done
print:
  call void @use(ptr %block)
  br label %done
done:
  call void @free(ptr %block)
  ret void
}
