void vTaskSuspendAll(void);
long xTaskResumeAll(void);
extern int suspensions;
