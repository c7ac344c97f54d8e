; The caller and the callee share a memo, and the captures are too many to pass.
; Only the path that passes the closure stores its code and its captures.
; settings: --mode=naive

declare i32 @work(i32, i32, i32, i32, i32, i32, i32, i32, i32) memory(none) nounwind willreturn
declare i1 @coin()
declare void @use(i32)

define dso_local void @maybe(i32 %value) {
  %wanted = call i1 @coin()
  br i1 %wanted, label %yes, label %no
yes:
  call void @use(i32 %value)
  ret void
no:
  ret void
}

; CHECK-LABEL: define void @caller(
; CHECK-NOT:     store ptr
; CHECK-NOT:     store i32 %a
; CHECK:       pass:
; CHECK-NEXT:    store ptr @caller.force
; CHECK:         store i32 %i
; CHECK-NEXT:    call void @maybe.lazy(ptr
; CHECK-NOT:     store ptr
; CHECK:         call i32 @work(i32 %a,
define void @caller(i32 %a, i32 %b, i32 %c, i32 %d, i32 %e, i32 %f, i32 %g, i32 %h, i32 %i, i1 %passes, i1 %reads) norecurse {
  %value = call i32 @work(i32 %a, i32 %b, i32 %c, i32 %d, i32 %e, i32 %f, i32 %g, i32 %h, i32 %i)
  br i1 %passes, label %pass, label %next
pass:
  call void @maybe(i32 %value)
  br label %next
next:
  br i1 %reads, label %read, label %done
read:
  call void @use(i32 %value)
  br label %done
done:
  ret void
}
