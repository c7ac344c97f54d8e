; Two pieces of work that differ only in that one takes a pointer are not the same function.
; settings: --mode=naive

declare void @use(i1)

; CHECK-LABEL: define void @of_pointer(
; CHECK: needed:
; CHECK-NEXT: icmp eq ptr %a, null
define void @of_pointer(ptr %a, i1 %test) {
entry:
  %is_zero = icmp eq ptr %a, null
  br i1 %test, label %needed, label %done
needed:
  call void @use(i1 %is_zero)
  br label %done
done:
  ret void
}

; CHECK-LABEL: define void @of_integer(
; CHECK: needed:
; CHECK-NEXT: icmp eq i64 %a, 0
define void @of_integer(i64 %a, i1 %test) {
entry:
  %is_zero = icmp eq i64 %a, 0
  br i1 %test, label %needed, label %done
needed:
  call void @use(i1 %is_zero)
  br label %done
done:
  ret void
}
