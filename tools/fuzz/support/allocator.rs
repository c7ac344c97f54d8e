// A program's own allocator. It is a stack, so it hands out again the block that was freed last.

struct Stack;
#[global_allocator]
static ALLOCATOR: Stack = Stack;
const STACK_BYTES: usize = 1 << 26;
const STACK_ALIGNMENT: usize = 16;
static mut STACK_TOP: *mut u8 = std::ptr::null_mut();

unsafe impl std::alloc::GlobalAlloc for Stack {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if STACK_TOP.is_null() { STACK_TOP = map(STACK_BYTES) }
        let block = STACK_TOP.add(STACK_TOP.addr().next_multiple_of(layout.align()) - STACK_TOP.addr());
        STACK_TOP = block.add(layout.size().next_multiple_of(STACK_ALIGNMENT));
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let room = layout.size().next_multiple_of(STACK_ALIGNMENT);
        if block.addr() + room == STACK_TOP.addr() { STACK_TOP = STACK_TOP.sub(room) }
    }
}
